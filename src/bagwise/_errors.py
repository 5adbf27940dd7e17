"""The package's exceptions."""


class InputError(ValueError):
    """The graph, a file or an argument cannot be used. The message names the cause."""


class VerificationError(ValueError):
    """A witness is not a solution of its problem, or does not have the stated value."""


class LimitReached(Exception):
    """Ends a solver early. The public functions turn it into a status."""

    @property
    def limit(self) -> str:
        """One of "time", "memory", "width" and "interrupt"."""
        return str(self.args[0])
