import pytest
from schedules import CASES, PUBLISHED_PLANT, RULED_PLANT, WORDS, with_runs

import batchtime as bt


@pytest.fixture
def published():
    started = with_runs(bt.Schedule, PUBLISHED_PLANT, CASES["EPP001"]["plans"][0]["runs"])
    started.keep()
    return started


@pytest.fixture
def ruled():
    """With colours, widths and changeovers."""
    started = bt.Schedule(**RULED_PLANT, **WORDS)
    started.add([2], 20)
    started.add([0, 1], 30, position=0)
    started.keep()
    return started
