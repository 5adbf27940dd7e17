import pytest
from hypothesis import HealthCheck, settings

from bagwise import _native

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["avx2", "portable"])
def instruction_set(request):
    """Run a test on the vector kernels, where the processor has them, and on the fallback."""
    _native.allow_avx2(request.param == "avx2")
    yield
    _native.allow_avx2(True)
