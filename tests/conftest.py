import gc
import os

import pytest
from hypothesis import HealthCheck, settings

import batchtime as bt
from batchtime._kernels.builds import choice

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("BATCHTIME_EXAMPLES", "120")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # with so many large packages loaded, a full collection is dear


@pytest.fixture(params=["baseline", "avx2", "avx512"])
def every_path(request):
    """Run the test on each kernel build."""
    if request.param not in choice.supported_paths():
        pytest.skip(f"this machine cannot run {request.param}")
    before = bt.cpu_path()
    choice.use_path(request.param)
    yield request.param
    choice.use_path(before)
