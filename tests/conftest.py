import gc
import signal

import hypothesis
import pytest
from cases import BIT_GENERATORS

from rund_bitgen import _core
from rund_bitgen._trajectory.disk import carries

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def timer():
    """For tests that interrupt themselves. Python drops an interrupt during garbage collection."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs a timer's signal")
    gc.disable()
    yield
    gc.enable()


@pytest.fixture(params=BIT_GENERATORS)
def make(request):
    """Each kind of bit generator, as a function of the seed."""
    return BIT_GENERATORS[request.param]


@pytest.fixture(params=_core.KERNELS)
def kernel(request):
    """Each kernel that this CPU can run."""
    yield _core.select_kernel(request.param)
    _core.select_kernel(_core.KERNEL)


@pytest.fixture
def saving_always(monkeypatch):
    """Make a sweep on disk save its carry after every call."""
    monkeypatch.setattr(carries, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(carries, "WORK_PER_SAVE", 0)
