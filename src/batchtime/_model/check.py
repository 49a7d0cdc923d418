"""Hold a solution to the model, constraint by constraint, in Python integers."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Exact, Ints
from batchtime._input.batch_forms import check_range
from batchtime._input.conversion import AMOUNT, INDEX, to_array, to_integer
from batchtime._input.wording import counted, type_in_words
from batchtime._model.breach import Breach, worded
from batchtime._model.exact_data import Columns, positive_part
from batchtime._model.solution import Solution


def check(fields: dict[str, Any], solution: Solution) -> list[Breach]:
    """`fields` are a model's arguments. `solution` is a Solution, or anything with its attributes."""
    for name in ("time", "delivered", "outlet", "stock"):
        if not hasattr(solution, name):
            raise TypeError(f"solution is {type_in_words(solution)} with no {name}: must be a Solution")
    time = to_integer(solution.time, "solution.time", AMOUNT)
    products, is_batch = _products(solution, len(fields["rate"]))
    data = Columns(fields, products)

    def read(name: str, shape: tuple[int, ...]) -> Exact:
        array = to_array(getattr(solution, name), f"solution.{name}", INDEX)
        if array.shape != shape:
            raise ValueError(f"solution.{name} has shape {array.shape}: this problem needs {shape}")
        return data.spread(array)

    shape = (*fields["demand"].shape[:-1], len(products))
    delivered, outlet, stock = (np.atleast_2d(read(name, shape)) for name in ("delivered", "outlet", "stock"))
    made = data.rate * time
    claimed = read("production", shape[-1:]) if hasattr(solution, "production") else made
    if is_batch:
        fewest_lanes = np.where(data.planned.sum(axis=0) > 0, 0, 1).astype(object)
        made = made * np.maximum(claimed // np.maximum(made, 1), fewest_lanes)
    supply = data.planned + np.vstack([made, stock[:-1]])
    unmet = (data.demand - delivered).cumsum(axis=0)
    outlet_room = data.outlet_total - outlet.sum()

    found = [Breach("time_limit", None, None, time - data.time_limit)] if time > data.time_limit else []

    def report(kind: str, excess: Exact, by_period: bool = True, by_product: bool = True) -> None:
        if not any(amount > 0 for amount in excess.flat):
            return
        table = excess.reshape(len(data.demand) if by_period else 1, len(data.products) if by_product else 1)
        for d, i in np.argwhere(table > 0):
            product = int(data.products[i]) if by_product else None
            found.append(Breach(kind, product, int(d) if by_period and data.has_periods else None, table[d, i]))

    report("production", abs(claimed - made), by_period=False)
    report("negative", -np.minimum(np.minimum(delivered, outlet), stock))
    report("balance", abs(supply - delivered - outlet - stock))
    report("demand", -unmet)
    report("outlet_limit", outlet.sum(axis=0) - data.outlet_limit, by_period=False)
    report("stock_limit", stock - data.stock_limit)
    report("outlet_total", np.array(-outlet_room, object), by_period=False, by_product=False)
    report("stock_total", stock.sum(axis=1) - data.stock_total, by_product=False)
    report("demand_first", np.minimum(unmet, outlet + stock))
    if not data.has_periods:
        usable_room = np.minimum(positive_part(data.outlet_limit - outlet), np.array(outlet_room, object))
        report("outlets_first", np.minimum(usable_room, stock))
    return worded(found, data.words)


def _products(solution: Solution, size: int) -> tuple[Ints, bool]:
    """The solution's products, and whether they are a batch, in which a product may have several lanes."""
    products = to_array(getattr(solution, "products", np.arange(size)), "solution.products", INDEX)
    is_batch = getattr(solution, "_is_batch", products.shape != (size,))
    if not is_batch and products.shape != (size,):
        raise ValueError(f"the solution has {counted(products.size, 'product')} but this problem has {size}")
    check_range(products, "solution.products", size, 0)
    if products.ndim != 1 or (np.diff(products) <= 0).any():
        raise ValueError("solution.products must list distinct products in ascending order")
    return products, is_batch
