"""Schedule as a user meets it: shapes, errors, its range, reports, threads and memory."""

import dataclasses
import inspect
import pickle
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from schedules import CASES, totals, with_runs
from support import TOP, TWO_PRODUCTS

import batchtime as bt
from batchtime import Breach

EPP001 = CASES["EPP001"]["schedule"]
START, *_ = CASES["EPP001"]["plans"]
RANGE = 2**61 - 1


@pytest.fixture
def schedule():
    started = with_runs(bt.Schedule, EPP001, START["runs"])
    started.keep()
    return started


def everything(schedule):
    clocks = [schedule.idle(*clock) for clock in np.ndindex(schedule.time_limit.shape)]
    nets = [schedule.net(*cell) for cell in np.ndindex(schedule.demand.shape)]
    return totals(schedule), clocks, nets, [schedule.run(schedule.run_at(i)) for i in range(len(schedule))]


def test_arguments_gain_their_axes():
    schedule = bt.Schedule(**TWO_PRODUCTS, planned=[1, 2], margin=3)
    shapes = [getattr(schedule, name).shape for name in (*TWO_PRODUCTS, "planned", "margin", "backlog_cost")]
    assert shapes == [(1, 2), (1, 2), (1, 2), (1, 2), (1,), (1,), (1, 1), (1, 2), (2,), (2,)]
    with pytest.raises(ValueError, match="WRITEABLE"):
        schedule.rate.flags.writeable = True
    assert list(inspect.signature(bt.Schedule).parameters)[6:9] == ["time_limit", "planned", "margin"]
    assert weakref.ref(schedule)() is schedule


def test_of():
    horizon = bt.instances.load("DMBPTM_02").replace(names=["a", "b"], scale=10, planned=[[0, 0], [0, 7]])
    schedule = bt.Schedule.of(horizon, margin=[2, 3])
    assert (schedule.names, schedule.scale, schedule.time_limit.tolist()) == (("a", "b"), 10, [[100], [100]])
    assert (schedule.net(1, 1), schedule.margin.tolist()) == (-993, [2, 3])
    assert bt.Schedule.of(bt.Problem(**TWO_PRODUCTS).state()).max_time([0, 1]) == 55
    with pytest.raises(TypeError, match="must be a Problem"):
        bt.Schedule.of(schedule)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"rate": 5}, ValueError, r"rate has shape \(\): must be \(machines, products\)"),
        ({"rate": np.ones((0, 4))}, ValueError, r"rate has shape \(0, 4\)"),
        ({"demand": np.ones((4, 2))}, ValueError, r"demand has shape \(4, 2\): must be \(periods, products\)"),
        ({"demand": np.ones((4, 2))}, ValueError, "the transpose of demand would fit"),
        ({"rate": np.ones((4, 2))}, ValueError, "demand has shape .* the transpose of rate would fit"),
        ({"rate": np.ones((4, 2)), "planned": np.ones((4, 2))}, ValueError, "transpose of rate and of planned would"),
        ({"demand": np.ones((4, 3))}, ValueError, r"= \(4, 4\)$"),
        ({"demand": np.ones((2, 4)) / 4}, ValueError, "0.25: must be a whole number.* 1.25 is 125 with scale=100"),
        ({"backlog_cost": 0.25}, ValueError, "whole number.* pass that as money_scale"),
        ({"time_limit": 0.25}, ValueError, "must be a whole number$"),
        ({"planned": [0, 0, 0, 0]}, ValueError, r"planned has shape \(4,\)"),
        ({"outlet_limit": [1, 1, 1, 1]}, ValueError, r"outlet_limit has shape \(4,\): must be \(outlets, products\)"),
        ({"outlet_limit": 5}, ValueError, r"outlet_limit has shape \(\)"),
        ({"outlet_total": [1] * 11, "outlet_limit": np.ones((11, 4))}, ValueError, "at most 10 outlets"),
        ({"time_limit": [420, 420]}, ValueError, r"time_limit has shape \(2,\): must be \(periods, machines\)"),
        ({"stock_total": [1, 2, 3]}, ValueError, r"stock_total has shape \(3,\)"),
        ({"margin": [1.5] * 4}, ValueError, r"margin\[0\] is 1.5"),
        ({"backlog_cost": -1}, ValueError, "backlog_cost is -1"),
        ({"holding_cost": [1, 1]}, ValueError, "holding_cost has shape .*single number"),
        ({"names": ["a"]}, ValueError, "names has length 1"),
        ({"speed": 1}, TypeError, r"Schedule\(\) got an unexpected keyword argument 'speed'"),
        ({"rate": [[2**61, 0, 0, 0]] * 2}, OverflowError, r"rate\[0, 0\] is .*past a Schedule's range"),
        ({"demand": [[0, 2**60, 0, 0]] * 2}, OverflowError, r"the sum of demand\[1\]"),
        ({"planned": [[2**60, 2**60, 0, 0], [0] * 4]}, OverflowError, "the sum of planned"),
        ({"backlog_cost": 2**50}, OverflowError, "the cost of the backlog"),
        ({"holding_cost": 2**60, "outlet_total": [0, 0]}, OverflowError, "past a Schedule's range"),
    ],
)
def test_bad_arguments(change, error, message):
    with pytest.raises(error, match=message):
        bt.Schedule(**EPP001 | change)


def test_labels_are_held_on_every_axis():
    pd = pytest.importorskip("pandas")
    rate = pd.DataFrame(EPP001["rate"], ["old", "new"], list("abcd"))
    with pytest.raises(ValueError, match="time_limit has the same machine labels as rate"):
        bt.Schedule(**EPP001 | {"rate": rate, "time_limit": pd.DataFrame(EPP001["time_limit"], columns=["new", "old"])})
    schedule = pickle.loads(pickle.dumps(bt.Schedule(**EPP001 | {"rate": rate})))
    with pytest.raises(ValueError, match="counts has the same product labels"):
        schedule.add(counts=pd.Series([1, 0, 0, 0], list("dcba")), time=1)
    with pytest.raises(ValueError, match="period has the same row labels as the population"):
        schedule.max_times(counts=rate * 0, period=pd.Series([0, 1], ["new", "old"]))


ROWS = np.array([[0, 1], [2, -1]])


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
        (lambda s: s.copy_from(bt.Schedule(**EPP001 | {"holding_cost": 2})), ValueError, "another plant"),
        (lambda s: s.copy_from(bt.Schedule(**EPP001, names=list("abcd"))), ValueError, "another plant"),
        (lambda s: s.copy_from(None), TypeError, "source"),
    ],
)
def test_bad_calls_name_their_cause_and_change_nothing(schedule, call, error, message):
    kept = everything(schedule)
    schedule.change(1, time=7)
    before = everything(schedule)
    with pytest.raises(error, match=message):
        call(schedule)
    assert everything(schedule) == before
    schedule.revert()
    assert everything(schedule) == kept


def test_a_failing_row_leaves_out_alone(schedule):
    out = np.full(2, 77)
    with pytest.raises(IndexError):
        schedule.max_times(indices=ROWS, machine=[0, 5], out=out)
    assert out.tolist() == [77, 77]
    assert schedule.max_times(indices=ROWS, period=1, machine=1, out=out) is out
    assert out.tolist() == [schedule.max_time(row, period=1, machine=1) for row in ([0, 1], [2])]


def test_a_stale_number_stays_an_error(schedule):
    stale = schedule.add([0], 1)
    schedule.revert()
    for _ in range(200):
        number = schedule.add([1], 1)
        with pytest.raises(IndexError, match=f"no run {stale}"):
            schedule.change(stale, time=2)
        schedule.remove(number)


def test_runs_are_copies(schedule):
    batch = np.array([3, 0, 3])
    run = schedule.add(batch, 5, period=1, setup=2)
    batch[:] = schedule.run(run).products[:] = 1
    assert schedule.run(run) == bt.Run([3, 0, 3], 5, 1, 0, 2) != schedule.run(0)
    schedule.change(run, counts=[0, 70, 0, 1])
    assert schedule.run(run).products.tolist() == [1] * 70 + [3]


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


def test_unlimited_demand_leaves_no_backlog_from_then_on():
    schedule = bt.Schedule([10], [[30], [np.inf], [9]], 0, 0, 0, 0, 9, backlog_cost=1)
    assert (schedule.profit, [schedule.net(period, 0) for period in range(3)]) == (-30, [-30, 0, 0])
    assert (schedule.max_time([0]), schedule.max_time([0], period=2)) == (3, 9)


def test_breaches():
    overrun, awaiting = (
        with_runs(bt.Schedule, EPP001, plan["runs"]) for plan in CASES["EPP001"]["plans_that_do_not_fit"]
    )
    assert overrun.breaches() == [
        Breach("time_limit", None, 0, 10, machine=1),
        Breach("product", 2, 0, 117200),
        Breach("outlet_total", None, None, 117200, outlets=(0,)),
    ]
    assert awaiting.breaches()[0] == Breach("product", 0, 0, 26000)
    with pytest.raises(bt.InfeasibleError, match="time_limit is broken by 10 on machine 1 in period 0") as caught:
        overrun.solution()
    assert pickle.loads(pickle.dumps(caught.value)).breaches == tuple(overrun.breaches())
    shared = bt.Schedule([1, 1], [0, 0], [[9, 9], [0, 0], [9, 9]], 0, [2, 50, 3], 9, 9, planned=[4, 4])
    assert [str(breach) for breach in shared.breaches()] == ["outlet_total is broken by 3 for outlets 0, 2"]


def test_a_breach_of_version_1_is_as_it_was():
    breach = Breach("product", 1, None, 3)
    assert (breach.machine, breach.outlets, dataclasses.astuple(breach)) == (None, None, ("product", 1, None, 3))
    assert repr(breach) == "Breach(kind='product', product=1, period=None, excess=3)"
    assert dataclasses.replace(Breach("time_limit", None, 0, 1, machine=2), excess=4).machine == 2
    assert breach != dataclasses.replace(breach, machine=0)


def test_a_solution_prints_by_name_and_in_the_users_units():
    schedule = bt.Schedule([25, 10], [[100, 0], [0, 45]], 20, 99, 20, 99, 9, margin=2, names=["film", "bag"], scale=10)
    schedule.add([0, 1], 5, setup=1)
    assert str(schedule.solution()).splitlines() == [
        "profit    350",
        "  margin  350",
        "",
        "period  machine  products    changeover  setup  start  time",
        "0       0        film + bag           0      1      1     5",
        "",
        "period  product  production  delivered  outlet 0  stock  backlog",
        "0       film           12.5         10       1.5      1        0",
        "0       bag               5          0       0.5    4.5        0",
        "1       film              0          0         0      1        0",
        "1       bag               0        4.5         0      0        0",
        "at end  total          17.5       14.5         2      1        0",
    ]
    assert pickle.loads(pickle.dumps(schedule.solution())) == schedule.solution()


def busy_plant():
    schedule = bt.instances.random_plant(40, 7, 3, 3).schedule
    rows = np.random.default_rng(0).integers(0, 40, (20_000, 4))
    for row in rows[:15]:
        place = {"period": row[0] % 7, "machine": row[1] % 3}
        schedule.add(row, schedule.max_time(row, **place) // 2, **place)
    schedule.keep()
    return schedule, rows


def test_questions_from_several_threads():
    schedule, rows = busy_plant()

    def ask(threads):
        times = schedule.max_times(indices=rows, period=rows[:, 0] % 7, threads=threads)
        return times.tolist(), schedule.scores(indices=rows, times=times, threads=threads)[0].tolist()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(ask, [1, 2, 3])) == [ask(1)] * 3


def test_an_edit_during_another_threads_question_is_an_error():
    schedule, rows = busy_plant()
    expected, answers, done = schedule.max_times(indices=rows), [], threading.Event()

    def ask():
        while not done.is_set():
            answers.append(schedule.max_times(indices=rows))

    def edit_until_refused():
        while asker.is_alive():
            schedule.revert()

    asker = threading.Thread(target=ask)
    asker.start()
    try:
        with pytest.raises(RuntimeError, match="another thread is using this schedule"):
            edit_until_refused()
    finally:
        done.set()
        asker.join()
    assert answers
    assert all(np.array_equal(answer, expected) for answer in answers)


def test_the_generator():
    first, second, other = (bt.instances.random_plant(9, 5, 2, 3, seed) for seed in (4, 4, 5))
    first.schedule.copy_from(second.schedule)
    assert (first.schedule.outlet_limit.shape, first.schedule.time_limit.shape) == ((3, 9), (5, 2))
    assert first.schedule.profit != other.schedule.profit
    with pytest.raises(ValueError, match="machines is 0"):
        bt.instances.random_plant(1, 1, 0, 1)
    with pytest.raises(ValueError, match="no plant named 'x'"):
        bt.instances.plant("x")
