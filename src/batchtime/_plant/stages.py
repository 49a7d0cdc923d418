"""Which products go into which, and the orders that cost money until they are complete."""

import math
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import in_a_circle
from batchtime._model.wording import Wording
from batchtime._plant.arguments import RANGE, check_range


def finer_scale(rate: Any, components: Any) -> Any:
    """For each pair, what the quantities must be multiplied by for its use in a unit of time to be whole."""
    product, _, units, per = components.T
    return per // np.gcd(np.gcd.reduce(np.atleast_2d(rate)[:, product]).astype(object) * units, per)


class Bill:
    """The pairs of `components`, by product. `start` has each product's first, and `rate` is (machines, pairs)."""

    def __init__(self, fields: dict[str, Any], rate: Any, words: Wording) -> None:
        """That rate includes the scrap."""
        products = len(fields["margin"])
        rows = fields["components"][np.lexsort(fields["components"].T[1::-1])]
        self.product, self.component, self.units, self.per = rows.T.copy()
        self.start = np.searchsorted(self.product, np.arange(products + 1)).astype(np.int64)
        self.most_components = int(np.diff(self.start).max(initial=0))
        self.is_component = np.isin(np.arange(products), self.component)
        self._words = words
        self._check_pairs(self.per == 0, "has a per of 0")
        self._check_pairs(np.append((rows[1:, :2] == rows[:-1, :2]).all(axis=1), False), "is given twice: add them up")
        scales = finer_scale(rate, rows)
        self._check_pairs(
            scales > 1, f"has a rate * units / per that is not whole: multiply the quantities by {math.lcm(*scales)}"
        )
        is_taken, is_endless = fields["outlet_limit"].any(axis=0), (fields["demand"] == UNLIMITED).any(axis=0)
        self._check_pairs(is_taken[self.component], "has a component that outlets take: give that an outlet_limit of 0")
        self._check_pairs(is_endless[self.component], "has a component with unlimited demand")
        use = rate[:, self.product].astype(object) * self.units // self.per
        check_range("rate * units / per", use)
        self.rate = use.astype(np.int64, order="C")
        self.upstream_first = self._in_order()

    def _check_pairs(self, is_bad: Any, fault: str) -> None:
        for pair in np.flatnonzero(is_bad)[:1]:
            product, component = (self._words.quoted("product", each[pair]) for each in (self.product, self.component))
            raise ValueError(f"components: the pair of product {product} and component {component} {fault}")

    def _in_order(self) -> list[int]:
        """The products of the pairs, each after its components."""
        stages: TopologicalSorter[int] = TopologicalSorter()
        for product, component in zip(self.product.tolist(), self.component.tolist(), strict=True):
            stages.add(product, component)
        try:
            return list(stages.static_order())
        except CycleError as error:
            circle = in_a_circle([self._words.mention("product", product) for product in error.args[1]])
            raise ValueError(f"components go round in a circle: {circle}") from None

    def used_for(self, made: Any) -> Any:
        """By period and component: as int64 if all of it is within RANGE, and else as Python integers."""
        amounts = made[:, self.product].astype(object) * self.units // self.per
        used = np.zeros(made.shape, np.int64 if amounts.sum() <= RANGE else object)
        np.add.at(used.T, self.component, amounts.T.astype(used.dtype))
        return used


def units_needed(fields: dict[str, Any], words: Wording) -> Ints:
    """For each of `orders`: the demand up to its last unit."""
    demand, turn = fields["demand"], np.lexsort(fields["orders"].T[1::-1])
    products, periods, quantities, costs = fields["orders"][turn].T
    is_endless = np.logical_or.accumulate(demand == UNLIMITED, axis=0)
    for product in products[is_endless[np.where(costs, -1, periods), products]][:1]:
        raise ValueError(
            f"orders: {words.mention('product', product)} has unlimited demand, so its orders must be due before that, "
            "and can have no late cost"
        )
    due, ordered = np.zeros_like(demand), np.unique(products)
    due[1:, ordered] = np.minimum(demand[:-1, ordered].astype(object).cumsum(axis=0), RANGE)
    places, sums = products * len(demand) + periods, quantities.astype(object).cumsum()
    totals = sums - (sums - quantities)[places.searchsorted(places)]  # within their periods
    for row in np.flatnonzero(totals > demand[periods, products])[:1]:
        raise ValueError(
            f"orders: those of {words.mention('product', products[row])} in {words.mention('period', periods[row])} "
            f"come to {totals[row]} or more, and its demand then is {demand[periods[row], products[row]]}"
        )
    needed: Ints = np.minimum(due[periods, products] + totals, RANGE).astype(np.int64)[np.argsort(turn)]
    return needed


def late_orders(fields: dict[str, Any], needed: Ints) -> tuple[Ints, Ints]:
    """A price for each product, and the orders that can cost anything, by product.

    Those are rows of the product, the period, the demand up to the last unit, and the late cost divided by the price.
    """
    (products, periods, _, costs), price = fields["orders"].T, np.zeros_like(fields["margin"])
    np.gcd.at(price, products, costs)
    orders = np.column_stack([products, periods, needed, costs // price[products].clip(1)])[(costs > 0) & (needed > 0)]
    return price, orders[np.lexsort(orders.T[::-1])]
