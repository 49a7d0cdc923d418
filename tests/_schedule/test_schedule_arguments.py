"""What a schedule is built from, and its copies."""

import inspect
import pickle
import weakref

import numpy as np
import pytest
from schedules import (
    LOT_PLANT,
    PUBLISHED_PLANT,
    RANGE,
    RULED_PLANT,
    WORDS,
    totals,
)
from support import TWO_PRODUCTS

import batchtime as bt
from batchtime._plant.argument_table import ARGUMENTS, ATTRIBUTES


def state(schedule):
    return totals(schedule), [(*item, schedule.changeover(item[0])) for item in schedule.runs.items()]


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
        bt.Schedule(**PUBLISHED_PLANT | change)


def test_labels_are_held_on_every_axis():
    pd = pytest.importorskip("pandas")
    rate = pd.DataFrame(PUBLISHED_PLANT["rate"], ["old", "new"], list("abcd"))
    with pytest.raises(ValueError, match="time_limit has the same machine labels as rate"):
        bt.Schedule(
            **PUBLISHED_PLANT
            | {"rate": rate, "time_limit": pd.DataFrame(PUBLISHED_PLANT["time_limit"], columns=["new", "old"])}
        )
    schedule = pickle.loads(pickle.dumps(bt.Schedule(**PUBLISHED_PLANT | {"rate": rate})))
    with pytest.raises(ValueError, match="counts has the same product labels"):
        schedule.add(counts=pd.Series([1, 0, 0, 0], list("dcba")), time=1)
    with pytest.raises(ValueError, match="period has the same row labels as the population"):
        schedule.max_times(counts=rate * 0, period=pd.Series([0, 1], ["new", "old"]))


def test_runs_are_copies(published):
    batch = np.array([3, 0, 3])
    run = published.add(batch, 5, period=1, setup=2)
    batch[:] = published.run(run).products[:] = 1
    assert published.run(run) == bt.Run([3, 0, 3], 5, 1, 0, 2) != published.run(0)
    published.change(run, counts=[0, 70, 0, 1])
    assert published.run(run).products.tolist() == [1] * 70 + [3]


def test_the_arguments_are_attributes(ruled):
    assert {name: np.asarray(getattr(ruled, name)).tolist() for name in RULED_PLANT} == RULED_PLANT
    ruled.labels["period"].clear()
    assert ruled.labels == WORDS["labels"]
    plain = bt.Schedule([1, 2], [3, 4], 0, 0, 0, 0, 9, margin=5, on_hand=1, start_colour=2, changeover_time=4)
    assert (plain.width, plain.machine_width, plain.labels, plain.min_time, plain.money_scale) == (
        None,
        None,
        None,
        0,
        1,
    )
    assert [part.tolist() for part in (plain.planned, plain.surplus_margin, plain.colour)] == [[[1, 1]], [0, 0], [0, 0]]
    assert (plain.changeover_time.tolist(), plain.on_hand.tolist()) == ([[4] * 3] * 3, [1, 1])
    with pytest.raises(ValueError, match="WRITEABLE"):
        plain.changeover_time.flags.writeable = True


def test_one_number_for_a_million_colours_is_not_spelt_out():
    schedule = bt.Schedule([1, 1], [9, 9], 0, 0, 0, 0, 99, colour=[0, 10**6], changeover_time=3)
    schedule.add([1], 5)
    assert (schedule.changeover_cost.shape[0], pickle.loads(pickle.dumps(schedule)).idle(0, 0)) == (10**6 + 1, 91)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"width": None}, ValueError, "give both, or neither"),
        ({"colour": 0}, ValueError, r"colour has shape \(\): must be \(products,\) = \(3,\)$"),
        ({"colour": [0, 2, 0]}, ValueError, r"colour\[1\] is 2: the matrices or labels have 2 colours"),
        ({"colour": [0, -1, 0]}, ValueError, r"colour\[1\] is -1"),
        ({"start_colour": -2}, ValueError, "start_colour is -2.*-1 is unknown"),
        ({"changeover_time": [1, 2]}, ValueError, r"changeover_time has shape \(2,\): must be \(colours, colours\)"),
        ({"changeover_cost": np.ones((3, 3))}, ValueError, r"changeover_cost has shape \(3, 3\).*= \(2, 2\)"),
        ({"changeover_cost": 2**61}, OverflowError, "changeover_cost is .*range"),
        ({"surplus_margin": -(2**61)}, OverflowError, "surplus_margin is .*range"),
        ({"min_time": [1]}, ValueError, "min_time has shape .*single number"),
        ({"run_cost": -1}, ValueError, "run_cost is -1"),
        ({"on_hand": [1, 2]}, ValueError, r"on_hand has shape \(2,\)"),
        ({"money_scale": 0}, ValueError, "money_scale is 0: must be at least 1"),
        ({"labels": ["a"]}, TypeError, "labels is a list"),
        ({"labels": {"product": list("abc")}}, ValueError, "labels has the key 'product'"),
        ({"labels": {"colour": ["red"]}}, ValueError, "has length 1 but the number of colours is 2"),
        ({"labels": {"machine": ["a", "a"]}}, ValueError, "must differ"),
        ({"labels": {"machine": [1, 2]}}, TypeError, "must be a string"),
    ],
)
def test_bad_arguments_with_rules(change, error, message):
    with pytest.raises(error, match=message):
        bt.Schedule(**RULED_PLANT | change)


def test_frames_are_held_to_the_labels():
    pd = pytest.importorskip("pandas")
    with pytest.raises(ValueError, match="run_cost has the same machine labels as labels"):
        bt.Schedule(**RULED_PLANT | WORDS | {"run_cost": pd.Series([3, 4], ["E2", "E1"])})
    with pytest.raises(ValueError, match="same colour labels as the index of changeover_time"):
        bt.Schedule(**RULED_PLANT | {"changeover_time": pd.DataFrame(1, ["a", "b"], ["b", "a"])})


@pytest.mark.parametrize(
    "change",
    [{name: np.add(RULED_PLANT[name], 1)} for name in list(RULED_PLANT)[-9:] if name not in ("colour", "start_colour")]
    + [{"colour": [0, 1, 1]}, {"start_colour": -1}, {"labels": None}, {"money_scale": 10}],
    ids=lambda change: next(iter(change)),
)
def test_copy_from_refuses_other_rules(ruled, change):
    bt.Schedule(**RULED_PLANT | WORDS).copy_from(ruled)
    with pytest.raises(ValueError, match="another plant"):
        bt.Schedule(**RULED_PLANT | WORDS | change).copy_from(ruled)


def test_replace(ruled):
    changes = {"demand": np.ones((3, 3), int), "changeover_time": 1, "planned": None, "on_hand": [7, 8, 9]}
    replaced = ruled.replace(**changes)
    assert state(replaced) == state(bt.reference.Schedule.of(ruled).replace(**changes))
    assert (list(replaced.runs), replaced.add([], 1), replaced.planned[0].tolist()) == ([1, 0], 2, [7, 8, 9])
    assert ruled.replace(margin=1).surplus_margin.tolist() == RULED_PLANT["surplus_margin"]
    following = pickle.loads(pickle.dumps(ruled.replace(surplus_margin=None)))
    assert following.replace(margin=1).surplus_margin.tolist() == [1, 1, 1]
    wider = bt.Schedule([1], [5], 0, 0, 0, 0, 9).replace(rate=[[1], [2]], demand=[[5], [5], [5]])
    assert (wider.time_limit.shape, wider.start_colour.tolist()) == ((3, 2), [-1, -1])


def test_copies_in_one_pickle_share_their_plant(ruled):
    first, second = pickle.loads(pickle.dumps([ruled, ruled.copy()]))
    assert np.shares_memory(first.rate, second.rate)


def test_an_attribute_keeps_its_shape_unless_the_larger_was_given():
    s = bt.Schedule(**LOT_PLANT)
    plain = s.replace(holding_cost=2, min_time=3, changeover_time=[[1, 2], [3, 4]], unit_cost=[1, 2, 3])
    assert (plain.holding_cost, plain.min_time, plain.changeover_time.shape) == (2, 3, (2, 2))
    assert (type(plain.min_time), plain.unit_cost.tolist(), plain.carry_over) == (int, [[1, 2, 3]] * 2, True)
    for each in (s, pickle.loads(pickle.dumps(s))):
        assert {name: np.asarray(getattr(each, name)).tolist() for name in LOT_PLANT} == LOT_PLANT


def test_all_that_follows_from_the_table():
    assert all(ARGUMENTS[name].meaning in " ".join(getattr(bt.Schedule, name).__doc__.split()) for name in ATTRIBUTES)
    assert all(f"\n{name} : " in bt.Schedule.__doc__ for name in ARGUMENTS)
    with pytest.raises(AttributeError):
        bt.Schedule(**LOT_PLANT).unit_cost = 1


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"outlet_limit": [[1, 0, 1]], "names": list("abc")}, ValueError, '2 for product "a" and 1 for product "c"'),
        ({"carry_over": "no"}, TypeError, "carry_over is 'no': must be True or False"),
        ({"unit_cost": -1}, ValueError, "unit_cost is -1"),
        ({"unit_cost": 2**61}, OverflowError, "unit_cost is .*range"),
        ({"min_time": [1, 2, 3]}, ValueError, r"must be \(machines, products\) = \(2, 3\), or a single number"),
        ({"changeover_time": np.zeros((3, 2, 2))}, ValueError, r"\(machines, colours, colours\) = \(2, 2, 2\)"),
        ({"holding_cost": [0, RANGE, 0], "planned": [[0, 900, 0]] * 3}, OverflowError, "range"),
    ],
)
def test_bad_arguments_with_lots(change, error, message):
    with pytest.raises(error, match=message):
        bt.Schedule(**LOT_PLANT | change)
