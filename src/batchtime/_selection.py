"""Check the ways in which callers name a batch's products. The compiled code takes the plainest ones itself."""

from __future__ import annotations

from collections.abc import Iterator, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import INDEX, check_unmasked, describe, first_position, to_array

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ._types import Ints


def as_mask(value: Any, name: str) -> NDArray[np.bool_] | None:
    """`value` as a boolean array, if it holds booleans alone."""
    if isinstance(value, list | tuple):
        if not value or not all(isinstance(item, bool | np.bool_) for item in value):
            return None
    elif not hasattr(value, "__array__"):
        return None
    check_unmasked(value, name)
    array = np.asarray(value)
    return array if array.dtype.kind == "b" else None


def check_range(indices: Ints, name: str, size: int, lowest: int) -> None:
    if indices.size and (indices.min() < lowest or indices.max() >= size):
        first = first_position((indices < lowest) | (indices >= size))
        allowed = f"the {size} products are numbered from 0" + (", and -1 pads a row" if lowest else "")
        raise IndexError(f"{describe(name, first, indices[first])}: out of range, as {allowed}")


def product_indices(products: Any, size: int) -> Ints:
    """One checked index for each lane."""
    if products is None:
        return np.arange(size, dtype=np.int64)
    if isinstance(products, Set | Iterator):
        products = list(products)
    mask = as_mask(products, "products")
    if mask is not None:
        if mask.shape != (size,):
            raise ValueError(f"products is a mask of shape {mask.shape}: must be {(size,)}, one entry per product")
        return mask.nonzero()[0].astype(np.int64, copy=False)
    indices = to_array(products, "products", INDEX)
    if indices.ndim != 1:
        found = f"has shape {indices.shape}" if indices.ndim else f"is the single number {products}"
        raise ValueError(f"products {found}: must be one-dimensional, a list of indices or a mask")
    check_range(indices, "products", size, 0)
    return indices


def entry_rates(rate: Ints, products: Any, entries: Ints) -> Ints:
    """The lanes' rates where `rate` does not list them one for one: it may follow a whole mask."""
    if isinstance(products, Set):
        raise TypeError("products is a set, which has no order for rate to follow: use a list")
    mask = as_mask(products, "products")
    if mask is None or len(mask) != len(rate):
        raise ValueError(f"rate has length {len(rate)} but products has {len(entries)} entries: they must be equal")
    return rate[mask]
