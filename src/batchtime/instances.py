"""The published instances of Fraga, Aquino and Menêzes, and seeded generators that agree on every platform."""

from pathlib import Path
from random import Random
from typing import Any, Literal, NamedTuple, overload

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Ints
from batchtime._input.conversion import AMOUNT, to_integer
from batchtime._input.wording import warnings_as_notes
from batchtime._model.value_objects import document_fields
from batchtime._period.problem import Problem
from batchtime._schedule.schedule import Schedule

__all__ = ["NAMES", "Plant", "factory", "film_plant", "load", "plant", "random", "random_horizon", "random_plant"]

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


@overload
def load(name: Literal["EPP001", "film", "bags"]) -> Schedule: ...  # type: ignore[overload-overlap]
@overload
def load(name: str) -> Problem | Horizon: ...
def load(name: str) -> Problem | Horizon | Schedule:
    """A published instance, or one of the command's example plants.

    Parameters
    ----------
    name : str
        One of NAMES, or the plants "EPP001", "film" and "bags".

    Returns
    -------
    Problem, Horizon or Schedule
        DMBPTM_02 is a horizon, and EPP001 an empty schedule with widths and a changeover of 10. The bag
        factory has only the orders of its first week.

    Raises
    ------
    ValueError
        If there is none of that name.
    """
    if name == "EPP001":
        schedule, width, _, machine_width, setup = plant(name)
        return schedule.replace(width=width, machine_width=machine_width, changeover_time=setup)
    if name in ("film", "bags"):
        from batchtime.formats import read  # here, as the other instances need none of it

        with warnings_as_notes():
            return read(Path(__file__).with_name("_cli") / name)
    if name not in NAMES:
        raise ValueError(
            f"there is no instance named {name!r}: use one of {', '.join(NAMES)}, or the plant EPP001, film or bags"
        )
    if name in _TABLES:
        return Problem(*_TABLES[name])
    if name in _GENERATED:
        return random(_GENERATED[name])
    return Horizon([60, 40], [[1000, 500], [200, 500]], 600, [[3000, 2000], [1500, 2000]], 1000, [3000, 1500], 100)


def random(n: int, seed: int = 0) -> Problem:
    """A random problem from the authors' generator.

    Parameters
    ----------
    n : int
        The number of products.
    seed : int
        Below 2**32. Seed 0 gives the published RMBPTM_n, and so does seed 1, as in glibc.
    """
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
    """A random horizon whose shared totals bind, often in a later period.

    Parameters
    ----------
    n, periods : int
        The numbers of products and of periods.
    seed : int
        The same seed gives the same instance on every platform.
    planned : bool
        Whether about one product and period in four has planned units. Now and then those alone overflow.

    Raises
    ------
    ValueError
        If a size is too small.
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


class Plant(NamedTuple):
    """An empty schedule with no rules, and the rules that it leaves to the search.

    Attributes
    ----------
    schedule : Schedule
        The rates, demand, limits and money.
    product_width : ndarray of shape (products,)
        The width of one lane of each product.
    product_colour : ndarray of shape (products,)
        A run's lanes must share one.
    machine_width : ndarray of shape (machines,)
        The most that the widths of a run's lanes may add up to.
    setup : int
        The time that each run takes before it starts.

    Examples
    --------
    >>> bt.instances.plant("EPP001").machine_width
    array([100,  80])
    """

    schedule: Schedule
    product_width: Ints
    product_colour: Ints
    machine_width: Ints
    setup: int


document_fields(Plant)


def plant(name: str) -> Plant:
    """A published plant, with its rules apart from its schedule. `load` gives it with the rules built in.

    Parameters
    ----------
    name : str
        There is one, Tatiana Balbi Fraga's EPP001, in grams, minutes, centimetres and cents.

    Raises
    ------
    ValueError
        If there is none of that name.
    """
    if name != "EPP001":
        raise ValueError(f"there is no plant named {name!r}: use EPP001")
    schedule = Schedule(
        rate=[[240, 120, 240, 80], [360, 180, 360, 120]],
        demand=[[99400, 149600, 2000, 3000], [73800, 35800, 4000, 0]],
        outlet_limit=[[1000, 5000, 10000, 5000], [1000, 10000, 5000, 500]],
        stock_limit=[10000, 50000, 20000, 10000],
        outlet_total=[10000, 5000],
        stock_total=50000,
        time_limit=420,
        planned=[[1000, 0, 3000, 0], [0, 0, 0, 0]],
        margin=[110, 130, 120, 110],
        backlog_cost=50,
        holding_cost=1,
    )
    return Plant(schedule, np.array([60, 30, 60, 20]), np.zeros(4, np.int64), np.array([100, 80]), 10)


def random_plant(products: int, periods: int, machines: int, outlets: int, seed: int = 0) -> Plant:
    """A random plant like EPP001, whose machines can make somewhat more than is ordered.

    Parameters
    ----------
    products, periods, machines, outlets : int
        How many of each. Four products share each colour.
    seed : int
        The same seed gives the same instance on every platform.

    Raises
    ------
    ValueError
        If a size is too small.
    """
    n, periods, machines, outlets = _sizes(1, products=products, periods=periods, machines=machines, outlets=outlets)
    draws = _rand(seed, 2 * machines + outlets + (3 + 2 * periods + outlets) * n)
    speed, machine_size, outlet_size, per_product = np.split(draws, np.cumsum([machines, machines, outlets]))
    (size, margin, stock), demand, chance, outlet = np.split(
        per_product.reshape(-1, n), np.cumsum([3, periods, periods])
    )
    width, machine_width, speed = size % 5 * 10 + 20, machine_size % 3 * 20 + 80, speed % 3 + 4
    share = int((speed * machine_width).sum()) * 420 // n + 1  # of a period's greatest output, for one product
    schedule = Schedule(
        rate=speed[:, None] * width,
        demand=demand % (3 * share) * (chance % 2),
        outlet_limit=outlet % (share // outlets + 1),
        stock_limit=stock % (2 * share) + share,
        outlet_total=(outlet_size % share + share) * n // (6 * outlets),
        stock_total=share * n // 3,
        time_limit=420,
        margin=margin % 60 + 90,
        backlog_cost=50,
        holding_cost=1,
    )
    return Plant(schedule, width, np.arange(n) // 4, machine_width, 10)


def film_plant(
    products: int, periods: int, machines: int, outlets: int, colours: int, load: float, seed: int = 0
) -> Schedule:
    """A random film factory, as an empty schedule.

    Darker colours have higher numbers, and a change to a lighter one takes longest. One machine is down for a
    period.

    Parameters
    ----------
    products, periods, machines, outlets, colours : int
        How many of each. It needs two periods, and may have no outlets.
    load : float
        The orders come to so many times what the machines could make with no waste.
    seed : int
        The same seed gives the same instance on every platform.

    Raises
    ------
    ValueError
        If a size is too small.
    """
    count, machines, colours = _sizes(1, products=products, machines=machines, colours=colours)
    (periods,), (outlets, seed) = _sizes(2, periods=periods), _sizes(0, outlets=outlets, seed=seed)
    _check_load(load)
    draws, shift = Random(seed), 480
    width = [draws.randrange(20, 75, 5) for _ in range(count)]
    machine_width = [draws.choice([100, 120, 140]) for _ in range(machines)]
    speed = [draws.randint(3, 6) for _ in range(machines)]
    home = [draws.randrange(machines) for _ in range(count)]
    can_make = [[machine == usual or draws.random() < 0.8 for usual in home] for machine in range(machines)]
    time_limit = np.full((periods, machines), shift)
    time_limit[draws.randrange(1, periods), draws.randrange(machines)] = 0
    output = shift * int(np.dot(speed, machine_width))  # in a period, at most
    sizes = [draws.lognormvariate(0, 0.7) for _ in range(count)]
    orders = _order_sizes(draws, sizes, periods)
    orders[0] /= 2
    whole = sum(sizes)
    shares = [int(output * size / whole) for size in sizes]
    changeover_time = _changeover_times(draws, colours)
    margin = np.array([draws.randint(60, 150) for _ in range(count)])
    outlet_limit = np.array([[draws.randint(0, share) for share in shares] for _ in range(outlets)], np.int64)
    outlet_total = [draws.randint(output // 8, output // 4) for _ in range(outlets)]
    on_hand, *_ = ([draws.randint(0, share) for share in shares] for _ in range(periods))
    return Schedule(
        rate=np.outer(speed, width) * can_make,
        demand=100 * (orders * (load * output * periods / (orders.sum() or 1) / 100)).astype(np.int64),
        outlet_limit=outlet_limit.reshape(outlets, count),
        stock_limit=np.multiply(shares, 4),
        outlet_total=outlet_total,
        stock_total=output * 3 // 4,
        time_limit=time_limit,
        on_hand=on_hand,
        margin=margin,
        surplus_margin=margin * 3 // 10,
        backlog_cost=[draws.randint(5, 25) for _ in range(count)],
        holding_cost=1,
        width=width,
        machine_width=machine_width,
        colour=np.arange(count) % colours,
        min_time=20,
        changeover_time=changeover_time,
        changeover_cost=4000 * changeover_time,
        start_colour=[draws.randrange(colours) for _ in range(machines)],
        run_cost=np.multiply(speed, 1000),
    )


def factory(products: int, periods: int, machines: int, load: float, seed: int = 0) -> Schedule:
    """A random bag factory in three stages, as an empty schedule.

    Extruders make film from two resins, in lanes. Presses print some of it, which then dries for a period, and sealers
    cut plain and printed film into bags. Resin comes every fourth period, extra time can be bought, a few bags have a
    safety stock, and each order has a late cost.

    Parameters
    ----------
    products : int
        How many in all, at least 6. Half are bags.
    periods, machines : int
        How many of each, at least 3. Half the machines are extruders.
    load : float
        The orders come to so many times what each stage could make in its regular time, with no waste.
    seed : int
        The same seed gives the same instance on every platform.

    Raises
    ------
    ValueError
        If a size is too small.
    """
    (count,), (periods, machines) = _sizes(6, products=products), _sizes(3, periods=periods, machines=machines)
    _check_load(load)
    draws, shift, colours = Random(*_sizes(0, seed=seed)), 480, 2 + count // 30

    def drawn(size: int, low: int, high: int) -> Ints:
        return np.array([draws.randint(low, high) for _ in range(size)], np.int64)

    # The stages are resin, film, print and bag. Each film and each print goes into something.
    stage = np.repeat(range(4), [2, count - 2 - count // 6 - count // 2, count // 6, count // 2])
    films, prints, bags = (np.flatnonzero(stage == each) for each in (1, 2, 3))
    in_bags = np.resize(count - len(bags) - 1 - np.arange(len(films) + len(prints)), len(bags))
    source = np.concatenate([[0, 1], films % 2, np.resize(films, len(prints)), in_bags])
    extruders, presses = machines // 2, max(machines // 6, 1)
    shop = np.repeat([1, 2, 3], [extruders, presses, machines - extruders - presses])
    width = np.where(stage == 1, 5 * drawn(count, 4, 14), 1)
    colour, price = drawn(count, 0, colours - 1), drawn(2, 40, 60)
    machine_width = np.where(shop == 1, 20 * drawn(machines, 5, 7), 1)
    sizes = np.zeros((periods, count))
    sizes[1:, bags] = _order_sizes(draws, [draws.lognormvariate(0, 0.7) for _ in bags], periods - 1)
    sizes[1, bags[source[bags] >= prints[0]]] /= 2

    speed = 10 * drawn(machines, 3, 6)
    output = shift * int((speed * machine_width)[shop == 1].sum())  # of film in a period, at most
    demand = 1000 * (sizes * (load * output * periods / (sizes.sum() or 1) / 1000)).astype(np.int64)
    needed = demand.sum(axis=0)
    for product in range(count - 1, 1, -1):
        needed[source[product]] += needed[product]
    for each in (2, 3):  # these have as much load as the extruders
        share = int(needed[stage == each].sum()) * output // (int(demand.sum()) or 1) // shift
        speed[shop == each] = 20 * (1 + share * speed[shop == each] // speed[shop == each].sum() // 20)
    planned, mean = np.zeros_like(demand), needed // periods
    planned[::4, :2] = 5 * mean[:2]
    of_extruders = _changeover_times(draws, colours)
    changeover_time = np.where((shop == 1)[:, None, None], of_extruders, 15 - 5 * np.eye(colours, dtype=int))
    margin = np.where(stage == 3, drawn(count, 150, 260), np.where(stage == 0, price[source % 2], 0))
    return Schedule(
        rate=speed[:, None] * width * (shop[:, None] == stage),
        demand=demand,
        outlet_limit=0,
        stock_limit=np.maximum(6 * mean + output // 10, planned.sum(axis=0)),
        outlet_total=0,
        stock_total=planned.sum(axis=1).cumsum() + mean[2:].sum() + output // 2,
        time_limit=shift + 120,
        regular_time=shift,
        planned=planned,
        on_hand=mean * (stage > 0) * drawn(count, 0, 10) // 10,
        components=[(i, source[i], 21 if stage[i] == 3 else 20, 20) for i in range(2, count)],
        lead_time=(stage == 2).astype(int),
        margin=margin,
        surplus_margin=np.where(stage == 3, 30, margin),
        backlog_cost=drawn(count, 3, 12) * (stage == 3),
        holding_cost=np.array([0, 1, 1, 2])[stage],
        safety_stock=mean * (stage == 3) * (drawn(count, 0, 3) == 0),
        safety_cost=4,
        orders=[(i, d, demand[d, i], output * draws.choice([1, 1, 1, 4]) // 4) for d, i in np.argwhere(demand)],
        width=width,
        machine_width=machine_width,
        colour=colour,
        min_time=10,
        changeover_time=changeover_time,
        changeover_cost=20_000 * changeover_time,
        run_cost=10_000,
        extra_time_cost=40_000,
        carry_over=True,
        names=[f"{('resin', 'film', 'print', 'bag')[each]} {i}" for i, each in enumerate(stage)],
        labels={"machine": [f"{('extruder', 'press', 'sealer')[each - 1]} {i}" for i, each in enumerate(shop)]},
    )


def _order_sizes(draws: Random, sizes: list[float], periods: int) -> Any:
    return np.array(
        [[size * draws.uniform(0.5, 1.5) * (draws.random() < 0.35) for size in sizes] for _ in range(periods)]
    )


def _changeover_times(draws: Random, colours: int) -> Ints:
    def changeover(old: int, new: int) -> int:
        return 5 if old == new else draws.randint(10, 20) if old < new else draws.randint(25, 50)

    return np.array([[changeover(old, new) for new in range(colours)] for old in range(colours)])


def _check_load(load: float) -> None:
    if not 0 <= load < np.inf:
        raise ValueError(f"load is {load}: must be finite, and not negative")


def _sizes(least: int, **sizes: int) -> list[int]:
    for name, size in sizes.items():
        if to_integer(size, name, AMOUNT) < least:
            raise ValueError(f"{name} is {size}: must be at least {least}")
    return list(map(int, sizes.values()))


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
