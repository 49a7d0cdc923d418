"""A bad call names its cause, and changes nothing."""

import numpy as np
import pytest
from schedules import PUBLISHED_PLANT, totals
from support import TOP

import batchtime as bt

ROWS = np.array([[0, 1], [2, -1]])


def everything(schedule):
    clocks = [schedule.idle(*clock) for clock in np.ndindex(schedule.time_limit.shape)]
    nets = [schedule.net(*cell) for cell in np.ndindex(schedule.demand.shape)]
    return totals(schedule), clocks, nets, [schedule.run(schedule.run_at(i)) for i in range(len(schedule))]


def state(schedule):
    return totals(schedule), [(*item, schedule.changeover(item[0])) for item in schedule.runs.items()]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.add([4], 1), IndexError, r"products\[0\] is 4"),
        (lambda s: s.add(np.array([0, -1]), 1), IndexError, r"products\[1\] is -1"),
        (lambda s: s.add(time=1), TypeError, "give products or counts"),
        (lambda s: s.add([0]), TypeError, "needs a time"),
        (lambda s: s.add([0], -1), ValueError, "time is -1"),
        (lambda s: s.add([0], 1.5), ValueError, "time is 1.5"),
        (lambda s: s.add([0], 1, setup=-1), ValueError, "setup is -1"),
        (lambda s: s.add([0], 1, period=2), IndexError, "period is 2: out of range, as the 2 periods"),
        (lambda s: s.add([0], 1, period=-1), IndexError, "period is -1"),
        (lambda s: s.add([0] * 9, 1, machine=2), IndexError, "machine is 2"),
        (lambda s: s.add(counts=[2**25, 0, 0, 0], time=0), OverflowError, "most lanes"),
        (lambda s: s.add([0] * 9, 2**55), OverflowError, "range"),
        (lambda s: s.add([0], 2**48), OverflowError, "range"),
        (lambda s: s.add([], TOP, setup=TOP), OverflowError, "range"),
        (lambda s: s.change(0, time=2**60), OverflowError, "range"),
        (lambda s: s.change(0, machine=-1), IndexError, "machine is -1"),
        (lambda s: s.change(0, np.array([7])), IndexError, r"products\[0\] is 7"),
        (lambda s: s.change(32, time=1), IndexError, "there is no run 32"),
        (lambda s: s.change(-1, time=1), IndexError, "there is no run -1"),
        (lambda s: s.remove(-5), IndexError, "there is no run -5"),
        (lambda s: s.remove(None), ValueError, "run is None"),
        (lambda s: s.run(4), IndexError, "there is no run 4"),
        (lambda s: s.run_at(4), IndexError, "place is 4: out of range, as the schedule has 4 runs"),
        (lambda s: s.run_at(-1), IndexError, "place is -1"),
        (lambda s: s.idle(0, 2), IndexError, "machine is 2"),
        (lambda s: s.net(-1, 0), IndexError, "period is -1"),
        (lambda s: s.net(0, 4), IndexError, "product is 4"),
        (lambda s: s.max_time(), TypeError, "give products or counts"),
        (lambda s: s.max_time(np.array([4])), IndexError, r"products\[0\] is 4"),
        (lambda s: s.max_time([0], replacing=9), IndexError, "there is no run 9"),
        (lambda s: s.max_times(indices=ROWS + 2), IndexError, r"indices\[1, 0\] is 4"),
        (lambda s: s.max_times(indices=ROWS, period=[0, 2]), IndexError, "row 1: period is 2"),
        (lambda s: s.max_times(indices=ROWS, period=[0, -1]), IndexError, r"period\[1\] is -1"),
        (lambda s: s.max_times(indices=ROWS, setup=[0, 0, 0]), ValueError, r"setup has shape \(3,\)"),
        (lambda s: s.max_times(indices=ROWS, replacing=[-1, 9]), IndexError, "row 1: there is no run 9"),
        (lambda s: s.scores(indices=ROWS, times=[0, -2]), ValueError, r"times\[1\] is -2"),
        (lambda s: s.scores(indices=ROWS, times=[0, 2**60]), OverflowError, "row 1: .*range"),
        (lambda s: s.copy_from(bt.Schedule(**PUBLISHED_PLANT | {"holding_cost": 2})), ValueError, "another plant"),
        (lambda s: s.copy_from(bt.Schedule(**PUBLISHED_PLANT, names=list("abcd"))), ValueError, "another plant"),
        (lambda s: s.copy_from(None), TypeError, "source"),
    ],
)
def test_bad_calls_name_their_cause_and_change_nothing(published, call, error, message):
    kept = everything(published)
    published.change(1, time=7)
    before = everything(published)
    with pytest.raises(error, match=message):
        call(published)
    assert everything(published) == before
    published.revert()
    assert everything(published) == kept


def test_a_failing_row_leaves_out_alone(published):
    out = np.full(2, 77, np.int64)
    with pytest.raises(IndexError):
        published.max_times(indices=ROWS, machine=[0, 5], out=out)
    assert out.tolist() == [77, 77]
    assert published.max_times(indices=ROWS, period=1, machine=1, out=out) is out
    assert out.tolist() == [published.max_time(row, period=1, machine=1) for row in ([0, 1], [2])]


def test_a_stale_number_stays_an_error(published):
    stale = published.add([0], 1)
    published.revert()
    for _ in range(200):
        number = published.add([1], 1)
        with pytest.raises(IndexError, match=f"no run {stale}"):
            published.change(stale, time=2)
        published.remove(number)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.add([1, 2], 9), ValueError, 'colour: product "slim" has colour "clear", and product "sack" has'),
        (lambda s: s.add([0, 0, 1], 9), ValueError, 'too wide.*they come to 125, and machine "E1" takes 100'),
        (lambda s: s.add([0], 4), ValueError, "its time is 4, and min_time is 5"),
        (lambda s: s.change(1, machine=1), ValueError, 'rate of 0.*machine "E2" cannot make product "slim"'),
        (lambda s: s.change(1, time=0), ValueError, "min_time"),
        (lambda s: s.add([0], 9, position=3), IndexError, "position is 3: out of range, as that clock has 2 runs"),
        (lambda s: s.add([0], 9, position=-1), IndexError, "position is -1"),
        (lambda s: s.change(0, position=2), IndexError, "that clock has 1 other run$"),
        (lambda s: s.max_time([0, 2], period=1, position=1), IndexError, "position is 1"),
        (lambda s: s.max_times(indices=[[0], [0]], position=[0, -1]), IndexError, "row 1: position is -1"),
        (lambda s: s.scores(indices=[[0, -1], [0, 2]], times=9), ValueError, "row 1: .*differ in colour"),
        (lambda s: s.run_on(0, 0, 2), IndexError, "position is 2"),
        (lambda s: s.count_on(0, 2), IndexError, "machine is 2"),
        (lambda s: s.position(5), IndexError, "there is no run 5"),
        (lambda s: s.changeover(-1), IndexError, "there is no run -1"),
        (lambda s: s.can_run([3]), IndexError, r"products\[0\] is 3"),
        (lambda s: s.can_run([0], 2), IndexError, "machine is 2"),
        (lambda s: s.replace(min_time=25), ValueError, "run 0: .*shorter than min_time"),
        (lambda s: s.replace(colour=[0, 1, 1]), ValueError, "run 1: .*differ in colour"),
        (lambda s: s.replace(on_hand=1), ValueError, "on_hand needs planned"),
        (lambda s: s.replace(speed=1), TypeError, "no argument 'speed'"),
    ],
)
def test_bad_calls_name_their_cause_and_change_nothing_with_rules(ruled, call, error, message):
    before = state(ruled)
    with pytest.raises(error, match=message):
        call(ruled)
    assert state(ruled) == before


def test_a_row_that_adds_no_run_is_never_refused(ruled):
    profits, *_ = ruled.scores(indices=[[0, 2], [0, 2]], times=-1, position=[-1, 9])
    assert profits.tolist() == [ruled.profit] * 2
