"""Some products of a model in Python integers, for the code that explains and checks."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Exact, Ints
from batchtime._model.wording import Wording


class Columns:
    """`fields` are a model's arguments. Products with planned production are always included: they take up room."""

    def __init__(self, fields: dict[str, Any], products: Ints) -> None:
        demand = np.atleast_2d(fields["demand"])
        planned = fields.get("planned")
        self.has_periods = planned is not None
        self.products = products if planned is None else np.union1d(products, np.flatnonzero(planned.any(axis=0)))
        self._places = np.searchsorted(self.products, products)
        self.rate = fields["rate"][self.products].astype(object)
        self.demand = demand[:, self.products].astype(object)
        self.planned = np.zeros_like(self.demand) if planned is None else planned[:, self.products].astype(object)
        self.outlet_limit = fields["outlet_limit"][self.products].astype(object)
        self.stock_limit = np.atleast_2d(fields["stock_limit"])[:, self.products].astype(object)
        self.outlet_total = fields["outlet_total"]
        self.stock_total = np.atleast_1d(fields["stock_total"]).astype(object)
        self.time_limit = fields["time_limit"]
        self.words = Wording.of(fields)

    def spread(self, values: Ints) -> Exact:
        """Values for the ascending products that were asked for, with 0 for those that were added."""
        result = np.zeros((*values.shape[:-1], len(self.products)), object)
        result[..., self._places] = values.astype(object)
        return result


def positive_part(values: Exact) -> Exact:
    return np.maximum(values, 0)
