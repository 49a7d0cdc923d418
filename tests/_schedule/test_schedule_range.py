"""Numbers at the ends of the range, and of the 32-bit cells."""

import pickle

import numpy as np
import pytest
from schedules import (
    QUANTITIES,
    RANGE,
    totals,
    with_runs,
)

import batchtime as bt

Twin = bt.reference.Schedule
NARROW = 2**29 - 1  # the most that a schedule keeps in 32-bit cells


def everything(schedule):
    clocks = [schedule.idle(*clock) for clock in np.ndindex(schedule.time_limit.shape)]
    nets = [schedule.net(*cell) for cell in np.ndindex(schedule.demand.shape)]
    return totals(schedule), clocks, nets, [schedule.run(schedule.run_at(i)) for i in range(len(schedule))]


def test_the_ends_of_the_range():
    schedule = bt.Schedule([1], [0], None, None, None, 0, None, margin=1)
    run = schedule.add([0], RANGE)
    assert (schedule.profit, schedule.fits, schedule.idle(0, 0)) == (RANGE, True, bt.UNLIMITED)
    assert schedule.solution().outlet.tolist() == [[[RANGE]]]
    with pytest.raises(OverflowError):
        schedule.change(run, time=RANGE + 1)
    assert bt.Schedule([1], [0], None, 0, RANGE, 0, None).max_time([0]) == RANGE
    assert bt.Schedule([RANGE], [0], None, None, 5, 5, None).max_time([0] * 40) == 0
    assert bt.Schedule([1], [[RANGE]] + [[0]] * 20, 0, 0, 0, 0, None).max_time([0]) == RANGE


def test_a_pickle_may_pass_through_a_profit_that_is_out_of_range():
    schedule = bt.Schedule([1, 1], [np.inf, np.inf], 0, 0, 0, 0, None, margin=[2**40, -(2**40)])
    first, second = schedule.add([0], 2**20), schedule.add([1], 2**20)
    for time in range(2, 6):
        schedule.change(first, time=time * 2**20)
        schedule.change(second, time=time * 2**20)
    with pytest.raises(OverflowError):
        schedule.remove(second)
    assert everything(pickle.loads(pickle.dumps(schedule))) == everything(schedule)


def test_the_range_covers_changeovers_running_and_surplus():
    def plant(**keywords):
        return bt.Schedule([1], [0], None, None, None, 0, None, **keywords)

    for keywords, profit in [
        ({"changeover_cost": RANGE}, -RANGE),
        ({"run_cost": RANGE}, -RANGE),
        ({"surplus_margin": -RANGE}, -RANGE),
        ({"changeover_time": RANGE - 1}, 0),
    ]:
        schedule = plant(**keywords)
        schedule.add([0], 1)
        with pytest.raises(OverflowError, match="range"):
            schedule.add([0], 1)
        assert (schedule.profit, len(schedule)) == (profit, 1)
    with pytest.raises(OverflowError, match="range"):
        plant(changeover_cost=RANGE, run_cost=1).add([0], 1)
    with pytest.raises(OverflowError, match="range"):
        schedule.replace(changeover_time=RANGE)
    assert bt.Schedule([1], [0], 0, 0, 0, 0, 2**62).idle(0, 0) == bt.UNLIMITED


@pytest.mark.parametrize(
    "money", [{"unit_cost": [0, RANGE // 6]}, {"holding_cost": [0, RANGE // 18]}, {"unit_cost": [RANGE, RANGE // 6]}]
)
def test_the_range_covers_the_new_money(every_path, money):
    s = bt.Schedule([2, 2], np.zeros((3, 2)), 0, None, 0, None, None, **money)
    run = s.add([1], 3)
    assert s.profit == bt.reference.Schedule.of(s).profit < 20 - RANGE
    for time in (4, 2**30, 2**59):
        with pytest.raises(OverflowError):
            s.change(run, time=time)
    s.remove(run)
    assert s.profit == 0


def test_the_range_covers_what_runs_lack():
    s = bt.Schedule([1, 1], [0, 0], 0, None, 0, None, None, min_time=RANGE, carry_over=True)
    s.add([0], 0)
    s.add([0], 0)
    with pytest.raises(OverflowError):
        s.add([1], 0, position=1)
    assert s.overtime == RANGE


@pytest.mark.parametrize("size", [NARROW - 1, NARROW, NARROW + 1, 2**31 - 1, 2**32 + 1])
@pytest.mark.parametrize("name", [*QUANTITIES, "margin", "surplus_margin", "backlog_cost", "holding_cost", "time"])
@pytest.mark.usefixtures("every_path")
def test_each_number_on_both_sides_of_the_narrow_cells(name, size):
    plant = {"rate": [[1, 2]], "demand": [[0, 9], [5, 0], [0, 9]], "planned": [[3, 0], [0, 0], [0, 4]]}
    plant |= {
        "outlet_limit": [[4, 4]],
        "outlet_total": [6],
        "stock_limit": [[2**33] * 2] * 3,
        "stock_total": [2**33] * 3,
    }
    plant |= {
        "time_limit": 2**34,
        "margin": [3, 2],
        "surplus_margin": [0, 0],
        "backlog_cost": [1, 1],
        "holding_cost": 1,
    }
    if name != "time":
        plant[name] = np.array(plant[name], np.int64)
        plant[name].flat[0] = size // 3 if name == "holding_cost" else size
    schedule, twin = bt.Schedule(**plant), Twin(**plant)
    for time in (1, size - 8 if name == "time" else 7, 1):
        before = totals(twin)
        for each in (schedule, twin):
            each.add([0], time)
        assert totals(schedule) == totals(twin)
        assert totals(pickle.loads(pickle.dumps(schedule))) == totals(schedule.copy()) == totals(twin)
        schedule.revert()
        assert totals(schedule) == before
        assert np.ravel(schedule.scores(indices=[[0]], times=time)).tolist() == list(totals(twin)[:3])
        schedule.add([0], time)
        for each in (schedule, twin):
            each.keep()
    free = plant | {"margin": 0, "surplus_margin": 0, "holding_cost": 0}
    longest = bt.Schedule(**free).max_time([0, 1], period=1)
    fits = [with_runs(Twin, free, [{"products": [0, 1], "time": longest + more, "period": 1}]).fits for more in (1, 0)]
    assert fits == [False, True]


@pytest.mark.usefixtures("every_path")
def test_a_narrow_schedule_and_a_widened_one_copy_each_other():
    narrow, wide = (bt.Schedule([1, 1], [[5, 5], [9, 9]], 0, 9, 0, 9, None, holding_cost=1) for _ in range(2))
    narrow.add([0], 12)
    wide.add([1], 2**40)
    for source, target in ((wide.copy(), narrow.copy()), (narrow.copy(), wide.copy())):
        target.copy_from(source)
        target.add([0, 1], 3)
        assert totals(target) == totals(Twin.of(target))
