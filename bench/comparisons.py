"""What is timed against what."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from typing import Any

import baselines as base
import contenders
import numpy as np
import schedule_loops as loops
import tuned_period_baselines as expert
from contenders import arrays, lists

import batchtime as bt

CHART_SIZES = (10, 100, 1_000, 10_000, 100_000, 1_000_000)
ROWS = 100_000
SEEDS = 10
SEEDED_SIZES = (10, 10_000)

compiled_batches = cache(expert.tuned_batches_for)


@dataclass(repr=False)  # pytest-benchmark would print the arguments of each run, for minutes
class Timed:
    name: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    items: int = 1  # the time is reported per item
    same_answer: bool = True
    once: bool = False  # too slow to repeat


@dataclass(repr=False)
class Comparison:
    section: str
    name: str
    ours: Timed
    others: list[Timed] = field(default_factory=list)
    seed: int = 0  # those of one name are reported together


def ours(function: Callable[..., Any], *arguments: Any, items: int = 1) -> Timed:
    return Timed("batchtime", function, arguments, items)


def schedules() -> Iterator[Comparison]:
    compare = partial(Comparison, "Schedules, per candidate")

    def edits(work: loops.Workload, name: str = "batchtime", **options: Any) -> Timed:
        return Timed(name, loops.numba_edits, (work.schedule, *work.candidates), len(work.rows), **options)

    def ledger(work: loops.Workload) -> Timed:
        return Timed("tuned_edits", work.tuned_edits, (*work.ledger, *work.candidates), len(work.rows))

    def longest(label: str, work: loops.Workload) -> Comparison:
        given, count = (*work.ledger, *work.candidates, work.idle), len(work.rows)
        yardstick = Timed("tuned_times", work.tuned_times, given, count)
        timed = ours(loops.numba_times, work.schedule, *work.candidates, items=count)
        return compare(f"`max_time`, {label}", timed, [yardstick])

    work = loops.Workload()
    count, listed = len(work.rows), [part.tolist() for part in work.candidates]
    recount = Timed("recount", loops.recount_edits, (*work.ledger, *work.candidates), count, same_answer=False)
    twin = (bt.reference.Schedule.of(work.schedule), listed[0][:10], listed[1][:10])
    yield compare("an edit, from Numba", edits(work), [ledger(work), recount])
    cython = ours(contenders.in_cython, "edits", work.schedule, *work.candidates, items=count)
    yield compare("an edit, from Cython", cython, [ledger(work)])
    python = ours(loops.edits, work.schedule, *listed, items=count)
    reference = Timed("reference", loops.edits, twin, 10, same_answer=False)
    yield compare("an edit, from Python, with lists", python, [ledger(work), reference])
    larger = edits(loops.Workload(2000, 900))
    yield compare("an edit, 10x the products and runs", larger, [edits(work, "the usual plant", same_answer=False)])
    yield longest("from Numba", work)
    population = {"indices": work.rows, "period": work.periods}
    yield compare("`max_times`", ours(partial(work.schedule.max_times, **population), items=count))
    scores = ours(partial(work.schedule.scores, times=20, **population), items=count)
    yield compare("a row of `scores`", scores, [replace(ledger(work), same_answer=False)])
    ruled, plain, rows = work.with_and_without_rules()
    without = Timed("the same without", loops.numba_edits, (plain, rows, work.periods), count, same_answer=False)
    with_rules = ours(loops.numba_edits, ruled, rows, work.periods, items=count)
    yield compare("an edit with changeovers and lane rules", with_rules, [without])
    ruled = ruled.replace(outlet_limit=ruled.outlet_limit * (np.arange(len(ruled.margin)) % 2))
    without = Timed("the same without", loops.numba_edits, (ruled, rows, work.periods), count, same_answer=False)
    with_lots = ours(loops.numba_edits, loops.with_lots(ruled), rows, work.periods, items=count)
    yield compare("an edit with own costs and carry-over too", with_lots, [without])
    changed = work.schedule, work.rows[:, 0] % len(work.schedule)
    of_products = Timed("of its products", loops.numba_changes, (*changed, work.rows), count, same_answer=False)
    yield compare("a change of a run's time", ours(loops.numba_changes, *changed, None, items=count), [of_products])
    large = ours(loops.numba_edits, work.times_a_billion(), *work.candidates, items=count)
    yield compare("an edit, quantities times 10**9", large, [replace(ledger(work), same_answer=False)])
    for name, size in (("outlets", 1), ("outlets", 4), ("outlets", 8), ("periods", 1), ("periods", 30)):
        other, label = loops.Workload(**{name: size}), f"{size} {name.removesuffix('s' * (size == 1))}"
        yield compare(f"an edit, {label}", edits(other), [ledger(other)])
        yield longest(label, other)
    for lanes, factor in ((1, 1), (4, 1), (1, 10**5), (4, 10**5)):
        for seed in range(SEEDS):
            plain = loops.PlainWorkload(lanes, seed=seed, factor=factor)
            candidates, count = (plain.rows, plain.periods), len(plain.rows)
            label = f"of {lanes}, no outlets{', 64-bit cells' if factor > 1 else ''}"
            score = ours(loops.plain_scores, plain.schedule, *candidates, items=count)
            yardstick = Timed("tuned_plain_edits", plain.tuned_edits, (*plain.ledger, *candidates), count)
            yield compare(f"`score` {label}", score, [yardstick], seed)
            edit = ours(loops.plain_edits, plain.schedule, *candidates, items=count)
            yield compare(f"an edit {label}", edit, [replace(score, name="`score`")], seed)
    three, four = loops.PlainWorkload(3), loops.PlainWorkload(4)
    staged, count = loops.with_components(three.schedule), len(three.rows)
    lanes = Timed("three plain lanes", loops.plain_edits, (three.schedule, three.rows, three.periods), count, False)
    for label, each in (("", staged), (", untimed", staged.replace(timed=False))):
        one_lane = ours(loops.plain_edits, each, three.rows[:, :1] % 100, three.periods, items=count)
        yield compare(f"an edit of one lane with two components and a lead time{label}", one_lane, [lanes])
    for label, each in (("", work), (", no outlets", four)):
        candidates, count = (each.rows, each.periods), len(each.rows)
        without = Timed("the same without", loops.plain_edits, (each.schedule, *candidates), count, same_answer=False)
        priced = ours(loops.plain_edits, loops.with_prices(each.schedule), *candidates, items=count)
        yield compare(f"an edit with safety stock, orders and extra time{label}", priced, [without])
    moves = 200_000
    searches = partial(loops.searches, bt.instances.load("EPP001"), moves)
    one_thread = Timed("one thread", searches, (1,), 2 * moves)
    yield compare("a move of two annealers on two threads", ours(searches, 2, items=2 * moves), [one_thread])


def one_instance() -> Iterator[Comparison]:
    compare = partial(Comparison, "One instance")
    for size in CHART_SIZES:
        for seed in range(SEEDS if size in SEEDED_SIZES else 1):
            given = arrays(bt.instances.random(size, seed))
            others = [
                Timed("tuned_time", expert.tuned_time, given),
                Timed("tuned_formula", expert.tuned_formula, given, same_answer=False),
                Timed("read_once_numba", base.read_once_numba, given[:4], same_answer=False),
                Timed("reference", bt.reference.max_time, lists(given), once=size > 10_000),
            ]
            if seed == 0:
                others.append(Timed("paper_time_numpy", base.paper_time_numpy, given))
            section = "One instance" if size in (*SEEDED_SIZES, 10**6) else "chart"
            yield Comparison(section, f"`max_time`, {size:,} products", ours(bt.max_time, *given), others, seed)
    for size, seed in product((10, 300, 10_000), range(SEEDS)):
        problem, tight = bt.instances.random(size, seed), base.tight_instance(size, seed)
        yardstick = Timed("tuned_time", expert.tuned_time, tight)
        yield compare(f"`max_time`, {size:,} products, tight totals", ours(bt.max_time, *tight), [yardstick], seed)
        for label, given in (("", arrays(problem)), (", tight totals", tight)):
            others = [
                Timed("tuned_solve", contenders.unpacked, (expert.tuned_solve, *given)),
                Timed("reference", contenders.solve_and_read, (bt.reference.solve, *lists(given))),
            ]
            if (size, seed, label) == (10_000, 0, ""):
                others.append(Timed("HiGHS", contenders.highs_time, (problem,), once=True))
            read = ours(contenders.solve_and_read, bt.solve, *given)
            yield compare(f"`solve`, read, {size:,} products{label}", read, others, seed)
    problem = bt.instances.random(10_000)
    listed = lists(arrays(problem))
    reference = Timed("reference", bt.reference.max_time, listed)
    yield compare("`max_time`, lists of 10,000", ours(bt.max_time, *listed), [reference])
    yield compare(
        "`max_time`, 10,000, stock unlimited",
        ours(bt.max_time, *arrays(problem.replace(stock_limit=None, stock_total=None))),
        [Timed("as published", bt.max_time, arrays(problem), same_answer=False)],
    )
    huge = tuple(value * 2**32 for value in arrays(problem)[:6])
    yield compare(
        "`max_time`, 10,000, quantities times 2**32",
        ours(bt.max_time, *huge, 100),
        [Timed("paper_time_numba", base.paper_time_numba, (*huge, 100))],
    )


def tuned_batches(given: tuple[Any, ...], batches: Any) -> Timed:
    function = compiled_batches(batches.shape[1])
    return Timed("tuned_batches", function, (expert.records_of(*given[:4]), *given[4:], batches), len(batches))


def populations() -> Iterator[Comparison]:
    compare = partial(Comparison, "Populations, per batch")
    for size, seed in product((4, 8, 32), range(SEEDS)):
        given, batches = base.tight_instance(200, seed, size), base.population(200, ROWS, size, seed)
        call = partial(bt.Problem(*given).max_times, indices=batches)
        reference = Timed("reference", contenders.reference_times, (lists(given), batches[:200].tolist()), 200)
        yield compare(
            f"`indices=`, k = {size}", ours(call, items=ROWS), [tuned_batches(given, batches), reference], seed
        )
        if seed == 0:
            one_thread = Timed("one thread", call, items=ROWS)
            yield compare(f"two threads, k = {size}", ours(partial(call, threads=2), items=ROWS), [one_thread])
            # The yardstick adds the totals in int32, so 2**29 stands for no limit there.
            unlimited = partial(bt.Problem(*given[:4], None, None, given[6]).max_times, indices=batches)
            yardstick = tuned_batches((*given[:4], 2**29, 2**29, given[6]), batches)
            yield compare(f"`indices=`, k = {size}, unlimited totals", ours(unlimited, items=ROWS), [yardstick])

    given, batches = base.tight_instance(200, 0, 8), base.population(200, ROWS, 8, 0)
    problem, mask = bt.Problem(*given), np.zeros((ROWS, 200), bool)
    np.put_along_axis(mask, batches, True, axis=1)
    yardsticks = [tuned_batches(given, batches)]
    for label, call in {
        "`indices=` with `out=`": partial(problem.max_times, indices=batches, out=np.empty(ROWS, np.int64)),
        "a Cython loop": partial(contenders.in_cython, "times", problem, batches, np.empty(ROWS, np.int64)),
        "a Numba loop": partial(contenders.numba_times, problem, batches, np.empty(ROWS, np.int64)),
    }.items():
        yield compare(f"{label}, k = 8", ours(call, items=ROWS), yardsticks)
    scaled = (*(value * 10**6 for value in given[:6]), given[6])
    yield compare(
        "`indices=`, k = 8, quantities times 10**6",
        ours(partial(bt.Problem(*scaled).max_times, indices=batches), items=ROWS),
        [
            Timed("exact_times_numba", base.exact_times_numba, (*scaled, batches), ROWS),
            Timed("the small quantities", partial(problem.max_times, indices=batches), items=ROWS),
        ],
    )
    for rows in (2000, ROWS):
        listed = tuned_batches(given, batches[:rows])
        for label, dtype, order in (
            ("bool", bool, "C"),
            ("int64", int, "C"),
            ("float64", float, "C"),
            ("float64, transposed", float, "F"),
        ):
            counts = mask[:rows].astype(dtype, order)
            floor = [Timed("reading them once", counts.max, items=rows, same_answer=False)] * (dtype is int)
            call = partial(problem.max_times, counts=counts)
            yield compare(f"`counts=`, {rows:,} rows of {label}", ours(call, items=rows), [listed, *floor])
    yield compare("`flip_times`, k = 8", ours(problem.flip_times, batches[0], items=200))
    stack = (*(column[batches] for column in given[:4]), *given[4:])
    yield compare("`max_time_many`, 8 products", ours(bt.max_time_many, *stack, items=ROWS), yardsticks)


def single_batches() -> Iterator[Comparison]:
    compare = partial(Comparison, "One batch at a time, of 8 unless k says otherwise")
    given, batches = base.tight_instance(200, 0, 8), base.population(200, 1000, 8, 0)
    problem, batch = bt.Problem(*given), batches[0]
    for label, totals in (("tight", given[4:6]), ("unlimited totals", (2**29, 2**29))):
        instance = (*given[:4], *totals, given[6])
        yardstick = tuned_batches(instance, batches[:1])
        reference = Timed("reference", contenders.reference_times, (lists(instance), [batch.tolist()]))
        yield compare(
            f"`max_time(batch)`, {label}", ours(bt.Problem(*instance).max_time, batch), [yardstick, reference]
        )
    # The same 200 products over and over, so that both catalogues are asked the same questions.
    large = bt.Problem(*(np.tile(column, 5000) for column in given[:4]), *given[4:])
    many = np.tile(batches, (100, 1))
    spread = many + 200 * np.random.default_rng(0).integers(0, 5000, many.shape)
    yield compare(
        "catalogue of 1,000,000, the same batch",
        ours(large.max_time, spread[0]),
        [Timed("catalogue of 200", problem.max_time, (batch,))],
    )
    yield compare(
        "catalogue of 1,000,000, a new batch each call",
        ours(contenders.one_by_one, large, list(spread), items=len(many)),
        [Timed("catalogue of 200", contenders.one_by_one, (problem, list(many)), len(many))],
    )
    yield compare(
        "`commit` plus `undo`",
        ours(contenders.commit_and_undo, problem.state(), batch),
        [
            Timed("reference", contenders.commit_and_undo, (contenders.ReferenceState(problem), batch.tolist())),
            Timed("catalogue of 1,000,000", contenders.commit_and_undo, (large.state(), spread[0])),
        ],
    )
    for lanes in (4, 8):
        instance, rows = base.tight_instance(200, 0, lanes), base.population(200, 2000, lanes, 0)
        table, model = np.column_stack(instance[:4]), bt.Problem(*instance)
        loops_of_ours = (
            ("`solve`", contenders.numba_solves, model),
            ("`commit` plus `undo`", contenders.numba_commits, model.state()),
        )
        for (call, loop, source), tuned in zip(loops_of_ours, expert.tuned_splits_for(lanes), strict=True):
            yardstick = Timed(tuned.__name__, tuned, (table, *instance[4:], rows), len(rows))
            yield compare(f"{call} from Numba, k = {lanes}", ours(loop, source, rows, items=len(rows)), [yardstick])
    yield compare("`State.copy`, 200 products", ours(problem.state().copy))
    small = bt.instances.random(10)
    asking = [Timed("`max_time`", bt.max_time, arrays(small), same_answer=False)]
    yield compare("`Problem(...)`, 10 products", ours(bt.Problem, *arrays(small)), asking)
    yield compare("`replace`, 10 products", ours(partial(small.replace, time_limit=9)), asking)


def horizons() -> Iterator[Comparison]:
    compare = partial(Comparison, "Horizons")
    horizon = bt.instances.random_horizon(1000, 30)
    given = arrays(horizon)
    reference = partial(Timed, "reference", bt.reference.horizon_max_time, lists(given))
    highs = Timed("HiGHS", contenders.highs_time, (horizon,), once=True)
    yield compare("`max_time`, 1,000 products x 30 periods", ours(horizon.max_time), [reference(), highs])
    yield compare("the same, building the `Horizon` too", ours(lambda: bt.Horizon(*given).max_time()), [reference()])
    yield compare("`solve`", ours(horizon.solve), [Timed("reference", bt.reference.horizon_solve, lists(given))])
    for products, periods in ((10_000, 30), (1000, 300)):
        yield compare(
            f"`max_time`, {products:,} x {periods}",
            ours(bt.instances.random_horizon(products, periods).max_time),
            [Timed("1,000 x 30", horizon.max_time, same_answer=False)],
        )
    week, batches = bt.instances.random_horizon(200, 7), base.population(200, 1000, 4, 0)
    yield compare(
        "`max_time`, a batch of 4 on 200 x 7",
        ours(contenders.one_by_one, week, list(batches), items=len(batches)),
        [Timed("a row of `max_times`", partial(week.max_times, indices=batches), items=len(batches))],
    )
    yield compare("`max_time`, 1,000 x 30, planned", ours(bt.instances.random_horizon(1000, 30, planned=True).max_time))


def comparisons() -> list[Comparison]:
    return [*schedules(), *one_instance(), *populations(), *single_batches(), *horizons()]
