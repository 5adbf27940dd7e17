"""The package's exceptions."""


class InputError(ValueError):
    """The graph, a file or an argument cannot be used. The message names the cause."""


class VerificationError(ValueError):
    """A witness is not a solution of its problem, or does not have the stated value."""


InputError.__module__ = VerificationError.__module__ = "bagwise"


class LimitReached(Exception):
    """A limit ended a computation. The solvers turn it into a status; `operators` raises it."""

    step: float = float("inf")
    """How many steps of a schedule were done, if one was under way."""

    @property
    def limit(self) -> str:
        """One of "time", "memory", "width" and "interrupt"."""
        return str(self.args[0])


def require_geo(subject: str) -> None:
    from importlib.util import find_spec

    if not all(map(find_spec, ("geopandas", "pyogrio", "shapely", "pyproj"))):
        raise InputError(f"{subject} the extra geo: pip install 'bagwise[geo]'")
