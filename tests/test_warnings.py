"""The process's warning filters are the caller's own: they are not thread-safe to change, even for a moment."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from plants import SAMPLE

import batchtime as bt

PROBLEM = bt.instances.load("MBPTM_10")
CALLS = {
    "openpyxl": lambda path: (bt.write(SAMPLE, path), bt.read(path)),
    "matplotlib": lambda path: bt.plot(SAMPLE).savefig(path.with_suffix(".png")),
    "scipy": lambda path: bt.milp.solve(PROBLEM),
    "highspy": lambda path: bt.profit_bound(SAMPLE),
}


@pytest.mark.parametrize("module", CALLS)
def test_calls_on_threads_leave_the_filters_alone(tmp_path, module):
    pytest.importorskip(module)
    CALLS[module](tmp_path / "first.xlsx")  # a library may add its own as it is imported
    filters, before = warnings.filters, list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(CALLS[module], [tmp_path / f"{i}.xlsx" for i in range(6)]))
    assert warnings.filters is filters
    assert filters == before
