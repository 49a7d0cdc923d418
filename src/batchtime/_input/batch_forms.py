"""The rarer ways in which callers name batches, and the wording of a refusal. Compiled code takes the rest."""

from __future__ import annotations

from collections.abc import Iterator, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from batchtime._input.array_likes import as_array, is_array
from batchtime._input.conversion import AMOUNT, COUNT, INDEX, to_array
from batchtime._input.label_order import Orders, check_orders, orders_in
from batchtime._input.wording import describe, first_position, numbered

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from batchtime._input.annotations import Ints

SHORTEST_GENOME = 8  # from here up, a 0 or 1 for each product is unlikely to be meant as indices


def _as_mask(value: Any, name: str) -> NDArray[np.bool_] | None:
    """`value` as a boolean array, if it holds booleans alone."""
    if is_array(value):
        value = as_array(value, name)
        if value.dtype != object:
            return value if value.dtype == bool else None
    elif not isinstance(value, list | tuple):
        return None
    items = value.flat if isinstance(value, np.ndarray) else value
    return np.array(value, bool) if len(items) and all(isinstance(item, bool | np.bool_) for item in items) else None


def check_range(indices: Ints, name: str, size: int, lowest: int) -> None:
    if indices.size and (indices.min() < lowest or indices.max() >= size):
        first = first_position((indices < lowest) | (indices >= size))
        allowed = numbered(size, "product") + (", and -1 pads a row" if lowest else "")
        raise IndexError(f"{describe(name, first, indices[first])}: out of range, as {allowed}")


def checked_products(products: Any, size: int, orders: Orders, lowest: int) -> NDArray[Any]:
    """A mask, or one index for each lane."""
    if isinstance(products, Set | Iterator):
        products = list(products)
    mask = _as_mask(products, "products")
    if mask is not None:
        if mask.shape != (size,):
            raise ValueError(f"products is a mask of shape {mask.shape}: must be {(size,)}, one entry per product")
        check_orders("product", orders, orders_in("products", products))
        return mask
    indices = to_array(products, "products", INDEX)
    if indices.ndim != 1:
        found = f"has shape {indices.shape}" if indices.ndim else f"is the single number {products}"
        raise ValueError(f"products {found}: must be one-dimensional, a list of indices or a mask")
    check_range(indices, "products", size, lowest)
    return indices


def checked_counts(counts: Any, size: int, orders: Orders) -> Ints:
    lanes = to_array(counts, "counts", COUNT)
    if lanes.shape != (size,):
        raise ValueError(f"counts has shape {lanes.shape}: must be {(size,)}, the lanes of each product")
    check_orders("product", orders, orders_in("counts", counts))
    return lanes


def genome_error(name: str) -> ValueError:
    return ValueError(
        f"{name} has a 0 or a 1 for each product, and as indices would mean lanes of products 0 and 1 alone. "
        "Pass it as counts=, or if you mean those lanes, give their numbers as counts="
    )


def stored_batch(lanes: Any, size: int) -> dict[str, Any]:
    """The keyword for lanes that are known to be indices, even if they look like a 0 or a 1 for each product."""
    looks_like_counts = len(lanes) == size >= SHORTEST_GENOME and max(lanes) <= 1
    return (
        {"products": None, "counts": np.bincount(lanes, minlength=size)} if looks_like_counts else {"products": lanes}
    )


def population_matrix(given: Any, is_counts: bool, size: int, orders: Orders) -> NDArray[Any]:
    name = "counts" if is_counts else "indices"
    matrix: NDArray[Any] | None = _as_mask(given, name)
    if matrix is None:
        matrix = to_array(given, name, COUNT if is_counts else INDEX)
    elif not is_counts:
        raise TypeError("indices holds booleans: pass a mask as counts")
    if matrix.shape == (0,):
        matrix = matrix.reshape(0, size)
    if matrix.ndim != 2 or (is_counts and matrix.shape[1] != size):
        expected = f"(batches, {size})" if is_counts else "(batches, entries)"
        hint = "; its transpose would fit" if matrix.ndim == 2 and len(matrix) == size else ""
        raise ValueError(
            f"{name} has shape {matrix.shape}: must be two-dimensional, {expected}, a batch to a row{hint}"
        )
    if is_counts:
        check_orders("product", orders, orders_in(name, given))
    return matrix


def check_population(matrix: NDArray[Any], is_counts: bool, size: int) -> None:
    if is_counts:
        to_array(matrix, "counts", COUNT)
    else:
        check_range(to_array(matrix, "indices", INDEX), "indices", size, -1)


def entry_rates(rate: Any, products: Any, entries: Ints, is_by_product: bool, size: int, orders: Orders) -> Ints:
    """One rate for each entry. `rate` lists just those, or, beside a mask or counts, one for every product."""
    if isinstance(products, Set):
        raise TypeError("products is a set, which has no order for rate to follow: use a list")
    rates = to_array(rate, "rate", AMOUNT)
    if rates.ndim != 1:
        found = f"has shape {rates.shape}" if rates.ndim else f"is the single number {rate}"
        raise ValueError(f"rate {found}: must be one-dimensional, with one entry per product")
    if is_by_product and len(rates) == size:
        check_orders("product", orders, orders_in("rate", rate))
        return rates[entries]
    if is_by_product and products is None:
        raise ValueError(f"rate has length {len(rates)}: must be {size}, one entry per product")
    if len(rates) != len(entries):
        raise ValueError(f"rate has length {len(rates)} but products has length {len(entries)}: they must be equal")
    check_range(entries, "products", size, 0)
    listed = tuple(("products", [labels[i] for i in entries]) for _, labels in orders if not isinstance(labels, range))
    check_orders("product", listed, orders_in("rate", rate))
    return rates
