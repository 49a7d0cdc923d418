"""The published instances of Fraga, Aquino and Menêzes, and seeded generators that agree on every platform."""

from __future__ import annotations

from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Ints
from batchtime._input.conversion import AMOUNT, to_integer
from batchtime._period.problem import Problem

__all__ = ["NAMES", "load", "random", "random_horizon"]

_TABLES: dict[str, tuple[Any, ...]] = {
    "MBPTM_02": ([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100),
    "MBPTM_03": ([60, 40, 50], [1000, 500, 800], [600, 600, 600], [3000, 2000, 1000], 1500, 3500, 100),
    "MBPTM_10": (
        [60, 40, 50, 40, 30, 50, 60, 10, 20, 40],
        [1000, 500, 800, 500, 400, 500, 2000, 300, 500, 1000],
        [600, 600, 600, 1500, 300, 200, 500, 800, 0, 200],
        [3000, 2000, 1000, 800, 3000, 1000, 400, 300, 200, 0],
        3000,
        5000,
        100,
    ),
}
_GENERATED = {f"RMBPTM_{size}": size for size in (20, 50, 100, 1000, 2000, 5000, 10000)}

NAMES = (*_TABLES, *_GENERATED, "DMBPTM_02")


def load(name: str) -> Problem | Horizon:
    """A published instance, by one of NAMES. DMBPTM_02 is a Horizon."""
    if name not in NAMES:
        raise ValueError(f"there is no instance named {name!r}: use one of {', '.join(NAMES)}")
    if name in _TABLES:
        return Problem(*_TABLES[name])
    if name in _GENERATED:
        return random(_GENERATED[name])
    return Horizon([60, 40], [[1000, 500], [200, 500]], 600, [[3000, 2000], [1500, 2000]], 1000, [3000, 1500], 100)


def random(n: int, seed: int = 0) -> Problem:
    """The authors' random instance of `n` products. Seed 0 gives RMBPTM_n, and so does seed 1, as in glibc."""
    n = to_integer(n, "n", AMOUNT)
    draws = _rand(seed, 2 + 4 * n)
    outlet_size, stock_size = int(draws[0]) % 3000 + 500, int(draws[1]) % 5000 + 1000
    rate, demand, outlet, stock = draws[2:].reshape(n, 4).T
    return Problem(
        rate % 30 + 10,
        demand % 3000 + 800,
        outlet % max(outlet_size - 500, 1) + 500,
        stock % max(stock_size - 1000, 1) + 1000,
        n // 2 * outlet_size,
        n // 2 * stock_size,
        100,
    )


def random_horizon(n: int, periods: int, seed: int = 0, *, planned: bool = False) -> Horizon:
    """A horizon of `n` products whose shared totals bind, often in a later period.

    With `planned`, about one cell in four has earlier production; now and then that alone overflows.
    """
    n, periods = to_integer(n, "n", AMOUNT), to_integer(periods, "periods", AMOUNT)
    if periods == 0:
        raise ValueError("periods is 0: must be at least 1")
    draws = _rand(seed, 1 + periods + (2 + 4 * periods) * n)
    (outlet_share,), stock_share, per_product = np.split(draws, [1, 1 + periods])
    per_product = per_product.reshape(2 + 4 * periods, n)
    rate, outlet = per_product[:2]
    demand, stock, arrival, chance = per_product[2:].reshape(4, periods, n)
    return Horizon(
        rate % 30 + 10,
        demand % (1 + 2400 // periods),
        outlet % 1500,
        stock % 2500 + 2500,
        n * (100 + int(outlet_share) % 300),
        n * (400 + stock_share % 600 - 300 * np.arange(periods) // periods),
        100,
        planned=np.where(chance % 4 == 0, arrival % (1 + 4800 // periods), 0) if planned else None,
    )


def _rand(seed: int, count: int) -> Ints:
    """The first draws of glibc's rand() after srand(seed): each word is the sum of those 31 and 3 before it."""
    seed = to_integer(seed, "seed", AMOUNT)
    if seed >= 2**32:
        raise ValueError(f"seed is {seed}: must be below 2**32")
    words = [(seed ^ 2**31) - 2**31 or 1]  # glibc takes the seed as a signed 32-bit number, and 0 as 1
    for _ in range(30):
        words.append(16807 * words[-1] % (2**31 - 1))
    words += words[:3]
    warm_up = 310
    for _ in range(warm_up + count):
        words.append((words[-31] + words[-3]) & 0xFFFFFFFF)
    return np.array(words[34 + warm_up :], np.int64) >> 1
