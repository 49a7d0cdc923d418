"""Every accepted form of input through every hot call, against the same call on clean int64 arrays.

It prints each call's worst ratio, so that no form can be slow unseen. `--all` prints every ratio.
"""

import array
import sys
import timeit
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import baselines as base
import numpy as np
import pandas as pd
from contenders import arrays

import batchtime as bt

Form = Callable[[Any], Any]
Case = tuple[str, Callable[..., Any], Any, dict[str, Form]]  # a call, its clean argument, and the forms of that


def as_dtype(code: str) -> Form:
    return lambda values: values.astype(code)


def strided(values: Any) -> Any:
    return np.repeat(values, 2, axis=-1)[..., ::2]


def unaligned(values: Any) -> Any:
    moved = np.zeros(values.nbytes + 1, np.uint8)[1:].view(values.dtype).reshape(values.shape)
    moved[...] = values
    return moved


DTYPES = ["int16", "int32", "uint16", "uint32", "uint64", "float32", "float64"]
ARRAYS = {code: as_dtype(code) for code in DTYPES} | {"a strided view": strided}
ARRAYS["a reversed view"] = lambda values: values[..., ::-1].copy()[..., ::-1]
FLAT_ARRAYS = ARRAYS | {"array.array": lambda values: array.array("i", values.tolist())}
ITEMS: dict[str, Form] = {
    "a list": np.ndarray.tolist,
    "a tuple": lambda values: tuple(values.tolist()),
    "a list of NumPy integers": list,
    "a tuple of NumPy int32": lambda values: tuple(values.astype(np.int32)),
    "a list of floats": lambda values: values.astype(float).tolist(),
    "an object array": as_dtype("object"),
}
RARE: dict[str, Form] = {"big-endian": as_dtype(">i8"), "unaligned": unaligned}
FOREIGN: dict[str, Form] = {
    "pandas": lambda values: (pd.Series if values.ndim == 1 else pd.DataFrame)(values),
    "a masked array": np.ma.array,
    "long double": as_dtype("longdouble"),
}
GROUPS = {"Python objects": ITEMS, "rare layouts": RARE, "converted in Python": FOREIGN}


def instance_cases() -> Iterator[Case]:
    def each(form: Form) -> Form:
        return lambda given: (*map(form, given[:4]), *given[4:])

    forms = {name: each(form) for name, form in (FLAT_ARRAYS | ITEMS | RARE | FOREIGN).items()}
    forms["float totals"] = lambda given: (*given[:4], *map(float, given[4:]))
    forms["NumPy totals"] = lambda given: (*given[:4], *map(np.int32, given[4:]))
    forms["a single number as a limit"] = lambda given: (*given[:2], 600, 3000, *given[4:])
    for size in (10, 10_000):
        given = arrays(bt.instances.random(size).replace(outlet_limit=600, stock_limit=3000))
        for call in (bt.max_time, bt.solve, bt.Problem):
            yield f"`{call.__name__}`, {size:,} products", lambda given, call=call: partial(call, *given), given, forms


def batch_cases() -> Iterator[Case]:
    problem, batch = bt.Problem(*base.tight_instance(200, 0, 8)), np.arange(3, 195, 24)
    state, schedule = problem.state(), bt.instances.random_plant(200, 7, 4, 2).schedule
    mask = np.isin(np.arange(200), batch)
    forms = FLAT_ARRAYS | ITEMS | RARE | FOREIGN | {"uint8": as_dtype("uint8"), "a mask of 200": lambda _: mask}
    forms |= {kind.__name__: lambda values, kind=kind: kind(values.tolist()) for kind in (set, frozenset)}
    forms |= {"a range": lambda _: range(3, 195, 24), "a mask as a list": lambda _: mask.tolist()}
    forms |= {
        f"`counts=` in {code}": lambda _, code=code: {"counts": mask.astype(code)} for code in ("int64", "float64")
    }
    run = schedule.add(batch, 1)

    def commit(products: Any = None, counts: Any = None) -> Any:
        state.commit(products, counts=counts)
        return state.undo()

    def add(products: Any = None, counts: Any = None) -> int:
        schedule.add(products, 9, counts=counts)
        profit = schedule.profit
        schedule.revert()
        return profit

    schedule.keep()
    calls: dict[str, Callable[..., Any]] = {
        "`Problem.max_time`": problem.max_time,
        "`Problem.solve`": problem.solve,
        "`State.max_time`": state.max_time,
        "`State.commit` and `undo`": commit,
        "`Horizon.max_time`": bt.instances.random_horizon(200, 7).max_time,
        "`Schedule.max_time`": schedule.max_time,
        "`Schedule.add` and `revert`": add,
        "`Schedule.change`": partial(schedule.copy().change, run),
    }
    for name, call in calls.items():

        def bound(given: Any, call: Any = call) -> Any:
            return partial(call, **given) if isinstance(given, dict) else partial(call, given)

        yield f"{name}, a batch of 8", bound, batch, forms


def population_cases() -> Iterator[Case]:
    problem, rows = bt.Problem(*base.tight_instance(200, 0, 8)), base.population(200, 1000, 8, 0)
    counts = np.zeros((len(rows), 200), np.int64)
    np.put_along_axis(counts, rows, 1, axis=1)
    forms = ARRAYS | RARE | FOREIGN | {"transposed": np.asfortranarray, "a list": np.ndarray.tolist}
    forms["a list of arrays"] = list
    for name, source in (("Problem", problem), ("Schedule", bt.instances.random_plant(200, 7, 4, 2).schedule)):
        for keyword, clean in (("indices", rows), ("counts", counts)):

            def bound(given: Any, call: Any = source.max_times, keyword: str = keyword) -> Any:
                return partial(call, **{keyword: given})

            more = {"bool": as_dtype("bool")} if keyword == "counts" else {}
            yield f"`{name}.max_times({keyword}=)`, 1,000 rows", bound, clean, forms | more


def seconds(call: Callable[[], Any]) -> float:
    timer = timeit.Timer(call)
    number = max(int(3e-4 / min(timer.repeat(3, 1))), 1)
    return min(timer.repeat(3, number)) / number


def ratio(call: Callable[[], Any], clean: Callable[[], Any]) -> float:
    return median(seconds(call) / seconds(clean) for _ in range(7))


def group_of(form: str) -> str:
    return "Python objects" if "list" in form else next((name for name in GROUPS if form in GROUPS[name]), "the rest")


def main() -> None:
    columns = ["the rest", *GROUPS]
    print(f"| call | arrays and the rest | {' | '.join(GROUPS)} |\n| --- | --- | --- | --- | --- |")
    for name, bind, clean, forms in [*instance_cases(), *batch_cases(), *population_cases()]:
        ratios = defaultdict(list)
        for label, form in forms.items():
            call = bind(form(clean))
            assert np.array_equal(call(), bind(clean)()), (name, label)
            ratios[group_of(label)].append((ratio(call, bind(clean)), label))
        shown = slice(None) if "--all" in sys.argv else slice(1)
        cells = [
            "; ".join(f"{x:.1f}x, {label}" for x, label in sorted(ratios[group])[::-1][shown]) for group in columns
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
