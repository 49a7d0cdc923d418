"""No input is silently taken for something else."""

import copy
import pickle
from decimal import Decimal

import numpy as np
import pytest
from support import TOP, arguments, batch_time

import batchtime as bt

pd = pytest.importorskip("pandas")

TABLE = pd.DataFrame(
    {"rate": [60, 40, 10], "demand": [100, 900, 500], "outlet_limit": [60, 0, 9], "stock_limit": [700, 50, 80]},
    index=["film", "bag", "wrap"],
)
TOTALS = (1000, 3000, 100)
COLUMNS = [TABLE[name] for name in TABLE]
PROBLEM = bt.Problem(*COLUMNS, *TOTALS)
WEEKS = pd.DataFrame([TABLE.demand, TABLE.demand], index=["May", "June"])
HORIZON = bt.Horizon(TABLE.rate, WEEKS, *COLUMNS[2:], *TOTALS)
MASK = pd.Series([True, False, False], TABLE.index)
MISALIGNED = r"same (product|period|instance) labels as .* in another order.*reindex"


@pytest.mark.parametrize("call", [bt.max_time, bt.solve, bt.closed_form_time, bt.max_time_many, bt.Problem])
@pytest.mark.parametrize("place", range(4))
def test_columns_in_another_order_are_refused(call, place):
    with pytest.raises(ValueError, match=MISALIGNED):
        call(*COLUMNS[:place], COLUMNS[place].sort_index(), *COLUMNS[place + 1 :], *TOTALS)


@pytest.mark.parametrize(
    "call",
    [
        lambda: bt.Problem(*COLUMNS, *TOTALS, names=["bag", "film", "wrap"]),
        lambda: bt.Problem(pd.Series([1, 2], [7, 5]), 0, 0, 0, *TOTALS, names=["5", "7"]),
        lambda: PROBLEM.replace(demand=TABLE.demand.sort_index()),
        lambda: HORIZON.replace(demand=WEEKS.sort_index(axis=1)),
        lambda: HORIZON.replace(demand=[TABLE.demand, TABLE.demand.sort_index()]),
        lambda: HORIZON.replace(demand=WEEKS, planned=WEEKS.sort_index()),
        lambda: HORIZON.replace(demand=WEEKS, stock_total=WEEKS.bag.sort_index()),
        lambda: HORIZON.replace(names=["bag", "film", "wrap"]),
        lambda: bt.max_time_many(TABLE.rate, WEEKS, 0, 0, WEEKS.bag.sort_index(), 0, 9),
        lambda: PROBLEM.state().max_time(MASK, rate=TABLE.rate.sort_index()),
        lambda: PROBLEM.state().commit([2, 1, 0], rate=TABLE.rate),
        lambda: bt.Solution(1, TABLE.rate, TABLE.rate.sort_index(), [0, 0, 0]),
    ],
)
def test_other_labels_in_another_order_are_refused(call):
    with pytest.raises(ValueError, match=MISALIGNED):
        call()


@pytest.mark.parametrize("clone", [lambda value: value, copy.copy, lambda value: pickle.loads(pickle.dumps(value))])
def test_batches_are_held_to_the_labels_of_the_input_and_the_names(clone):
    named = bt.Problem(*arguments(PROBLEM), names=TABLE.index)
    for source in map(clone, (PROBLEM, named, PROBLEM.replace(time_limit=99), PROBLEM.state(), HORIZON)):
        assert source.max_time(MASK) == source.max_times(counts=pd.DataFrame([MASK]))[0] == source.max_time([0])
        for keywords in ({"products": MASK.sort_index()}, {"counts": MASK.sort_index() * 2}):
            with pytest.raises(ValueError, match=MISALIGNED):
                source.max_time(**keywords)
        for counts in (pd.DataFrame([MASK.sort_index()]), [MASK, MASK.sort_index()]):
            with pytest.raises(ValueError, match=MISALIGNED):
                source.max_times(counts=counts)


def test_a_square_frame_the_wrong_way_round():
    with pytest.raises(ValueError, match="demand has the products down its rows"):
        bt.Horizon(TABLE.rate, TABLE.iloc[:, :3], 0, 0, *TOTALS)


D, M, W, P = pd.DataFrame, ["m1", "m2"], ["mon", "tue"], ["a", "b"]
PLANT = {"rate": D(1, M, P), "demand": D([[500, 500], [0, 0]], W, P), "outlet_limit": D(0, ["x", "y"], P)}
PLANT |= {"stock_limit": D(0, W, P), "outlet_total": pd.Series(0, ["x", "y"]), "stock_total": 0}
PLANT |= {"time_limit": D([[480, 480], [0, 480]], W, M)}


@pytest.mark.parametrize("name", [name for name, value in PLANT.items() if isinstance(value, D)])
def test_any_transposed_frame_is_named(name):
    assert bt.Schedule(**PLANT).max_time([0], machine=1) == 480
    with pytest.raises(ValueError, match=f"^{name} has the .*transpose"):
        bt.Schedule(**PLANT | {name: PLANT[name].T})


def test_labels_along_the_wrong_axis():
    with pytest.raises(ValueError, match="stock_limit has the periods across"):
        bt.Schedule(**PLANT | {"stock_limit": pd.Series(0, W)})
    with pytest.raises(ValueError, match="time_limit has the machines down its rows"):
        bt.Schedule([[1], [1]], [[5], [5]], 0, 0, 0, 0, D(9, M, [7, 8]), labels={"machine": M})
    rate, demand = pd.Series(1, [101, 102]), D([[500, 0], [500, 0]], [101, 102])
    for others in (0, demand):
        with pytest.raises(ValueError, match="has the products down its rows.*alike by chance"):
            bt.Horizon(rate, demand, 0, others, 0, 0, 9)
    # Every axis may be numbered alike.
    same = {name: D(1, [1, 2], [1, 2]) for name, value in PLANT.items() if isinstance(value, D)}
    assert bt.Schedule(**PLANT | same).max_time([0]) == 1


def test_labels_that_only_overlap_are_refused():
    rate, demand = pd.Series(1, list("abc")), pd.Series([20, 30, 40], list("bcd"))
    for call in (
        lambda: bt.Problem(rate, demand, 0, 0, 0, 0, 100).max_time([1]),
        lambda: bt.Problem([1] * 3, demand, 0, 0, 0, 0, 100, names=list("abc")).max_time([1]),
        lambda: bt.Problem(rate, 0, 0, 0, 0, 0, 100).replace(demand=demand).max_time([1]),
        lambda: bt.Schedule(rate, demand, 0, 0, 0, 0, 100).max_time([1]),
    ):
        with pytest.raises(ValueError, match="only some of the product labels .*'[ab]' against '[ab]' at position 0"):
            call()
    with pytest.raises(ValueError, match="time_limit has only some of the period labels of demand"):
        bt.Schedule(**PLANT | {"time_limit": D(1, ["tue", "wed"], M)})
    assert bt.Problem(pd.Series([1, 1, 1]), demand.set_axis([1, 2, 3]), 0, 0, 0, 0, 100).max_time([1]) == 30


def pivot(periods):
    return D([(period, name, 5) for period in periods for name in "ba"], columns=["week", "sku", "qty"]).pivot(
        index="week", columns="sku"
    )


def test_a_pivots_columns_are_held_to_the_names():
    assert bt.Horizon([1, 1], pivot(["w1"]).sort_index(axis=1), 0, 0, 0, 0, 9, names=P).max_time() == 5
    with pytest.raises(ValueError, match=MISALIGNED):
        bt.Horizon([1, 1], pivot(["w1"]).sort_index(axis=1), 0, 0, 0, 0, 9, names=P[::-1])
    ranked = pd.Series(1, pd.MultiIndex.from_tuples([(1, 2), (2, 1)]))
    assert bt.Problem(ranked, ranked * 5, 0, 0, 0, 0, 9).max_time() == 5


@pytest.mark.parametrize(
    "periods", [["w1", "w2", "w10"], ["Mon", "Tue", "Fri"], ["Jan", "Feb", "Mar"], ["30/12/2026", "04/01/2027"]]
)
@pytest.mark.parametrize("model", [bt.Horizon, bt.Schedule])
def test_periods_that_are_sorted_as_text_are_refused(periods, model):
    with pytest.raises(ValueError, match="demand has the period .* after .*order of time"):
        model([1, 1], pivot(periods), 0, 0, 0, 0, 9)
    for right in (pivot(periods).reindex(periods), D(5, [51, 52, 1], P), D(5, ["rush", "later"], P)):
        assert model([1, 1], right, 0, 0, 0, 0, 9).max_time([0]) == 5


def test_unrelated_and_default_labels_pair_by_position():
    others = (TABLE.demand.reset_index(drop=True), TABLE.outlet_limit.set_axis(list("xyz")), TABLE.stock_limit)
    assert bt.Problem(TABLE.rate, *others, *TOTALS) == PROBLEM
    assert PROBLEM.replace(**TABLE.sort_index()).max_time() == PROBLEM.max_time()
    with pytest.raises(ValueError, match=MISALIGNED):
        bt.Problem(TABLE.rate.set_axis([2, 0, 1]), *others, *TOTALS)


@pytest.mark.parametrize(("library", "frame"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_frames_of_other_libraries(library, frame):
    make = getattr(pytest.importorskip(library), frame)
    assert bt.Horizon([1, 0], make({"a": [2**53 + 3], "b": [1.0]}), 0, 0, 0, 0, None).max_time() == 2**53 + 3
    assert PROBLEM.max_times(counts=make({"film": [True], "bag": [0], "wrap": [0.0]}))[0] == PROBLEM.max_time([0])
    with pytest.raises(ValueError, match=MISALIGNED):
        PROBLEM.max_times(counts=make({"bag": [0], "film": [1], "wrap": [0]}))
    for values in ([Decimal(1), None, Decimal(1)], [1, None, 1], [1.0, None, 1.0]):
        with pytest.raises(ValueError, match=r"stock_limit\[1\] is null"):
            PROBLEM.replace(stock_limit=make({"a": values})["a"])
        with pytest.raises(ValueError, match=r"stock_limit\[1, 0\] is null"):
            bt.Horizon([1], [[1]] * 3, 0, make({"a": values}), *TOTALS)
    with pytest.raises(ValueError, match=r"products\[1\] is null"):
        PROBLEM.max_time(make({"a": [True, None, False]})["a"])
    assert PROBLEM.replace(stock_limit=make({"a": list(map(Decimal, [700, 50, 80]))})["a"]) == PROBLEM


def test_a_null_in_a_dictionary_column():
    arrow = pytest.importorskip("pyarrow")
    for encoding in ("mask", "encode"):
        column = arrow.array([5, None, 7]).dictionary_encode(encoding)
        for form in (column, arrow.chunked_array([column])):
            with pytest.raises(ValueError, match=r"stock_limit\[1\] is (null|nan)"):
                PROBLEM.replace(stock_limit=form)
    assert PROBLEM.replace(stock_limit=arrow.array([700, 50, 80]).dictionary_encode()) == PROBLEM


TEN = bt.instances.load("MBPTM_10")
GENOME = [0, 0, 1, 0, 0, 0, 1, 0, 0, 1]


def single_batch_calls():
    horizon = bt.Horizon(TEN.rate, [TEN.demand], *arguments(TEN)[2:])
    methods = [getattr(source, name) for source in (TEN, horizon) for name in ("max_time", "solve", "explain")]
    return [*methods, TEN.state().max_time, lambda **batch: TEN.state().commit(**batch), TEN.flip_times]


@pytest.mark.parametrize("form", [list, np.array, lambda genome: np.array(genome, float), pd.Series])
def test_a_genome_is_refused_as_indices(form):
    for call in single_batch_calls():
        with pytest.raises(ValueError, match="a 0 or a 1 for each product.*counts="):
            call(products=form(GENOME))
    assert (TEN.try_max_time(form(GENOME)), TEN.max_time(counts=form(GENOME))) == (-2, 30)


@pytest.mark.parametrize("form", [list, np.array, lambda rows: np.array(rows, float, order="F"), pd.DataFrame])
def test_a_population_of_genomes_is_refused_as_indices(form):
    horizon = bt.Horizon(TEN.rate, [TEN.demand], *arguments(TEN)[2:])
    for source in (TEN, TEN.state(), horizon, bt.Schedule(*arguments(TEN))):
        with pytest.raises(ValueError, match="each row of indices has a 0 or a 1 for each product.*counts="):
            source.max_times(indices=form([GENOME, GENOME[::-1]]))
        # One row that is surely of indices shows that all are.
        assert source.max_times(indices=form([GENOME, [*GENOME[:9], -1]]))[0] == 10


def test_other_batches_are_taken():
    times = [TEN.max_time(batch) for batch in (GENOME[:9], [*GENOME[:9], 2], np.array(GENOME, bool))]
    assert min(*times, bt.instances.random(7).max_time(GENOME[:7])) > 0


def test_a_stored_run_that_looks_like_a_genome_is_still_a_run(tmp_path):
    s = bt.Schedule([1] * 8, [100] * 8, 0, 0, 0, 0, 50, margin=1, width=1, machine_width=8)
    s.add(counts=[5, 3, 0, 0, 0, 0, 0, 0], time=4)
    bt.write(s, tmp_path / "plant.json")
    assert bt.read(tmp_path / "plant.json").profit == s.replace().profit == 32
    empty = s.copy()
    empty.clear()
    assert bt.plan(empty, start=s, moves=1).profit >= 32


@pytest.mark.parametrize("lanes", [1, 2, 30, 70])
def test_counts_stand_in_for_products(lanes):
    counts = np.array(GENOME) * lanes
    for call in single_batch_calls():
        assert np.array_equal(call(counts=counts), call(products=np.repeat(np.arange(10), counts)))
        with pytest.raises(TypeError, match="not both"):
            call(products=[1], counts=counts)
        with pytest.raises(ValueError, match=r"counts has shape \(9,\)"):
            call(counts=counts[1:])
        with pytest.raises(ValueError, match=rf"counts\[2\] is -{lanes}"):
            call(counts=-counts)
    faster = (TEN.rate * 2, *arguments(TEN)[1:])
    assert TEN.state().max_time(counts=counts, rate=faster[0]) == batch_time(faster, [2, 6, 9] * lanes)


def test_more_lanes_than_could_be_listed():
    problem = bt.Problem([1, 1], TOP, 0, 0, 0, 0, None)
    assert problem.max_time(counts=[TOP // 2 + 1, 0]) == 1
    assert problem.flip_times(counts=[TOP // 2 + 1, 0]).tolist() == [2, 1]
    assert problem.explain(counts=[TOP // 2 + 1, 0])[0] == bt.Breach("product", 0, None, 1)


class NumberLike:
    def __array__(self, dtype=None, copy=None):
        return np.array(500)


def test_forms_that_mean_just_one_thing():
    assert TEN.replace(outlet_total=NumberLike(), stock_limit=NumberLike()) == TEN.replace(
        outlet_total=500, stock_limit=500
    )
    for mask in (np.array(GENOME, bool).astype(object), pd.Series(np.array(GENOME, bool), dtype=object)):
        assert TEN.max_time(mask) == TEN.max_times(counts=np.array([mask]))[0] == 30
    sparse = pytest.importorskip("scipy.sparse")
    for kind in (sparse.csr_matrix, sparse.coo_array):
        assert TEN.max_times(counts=kind([GENOME])).tolist() == [30]
        assert HORIZON.replace(demand=kind(WEEKS.to_numpy())) == HORIZON
