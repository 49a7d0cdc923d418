"""Search for the plant on which a Schedule's `max_time` of a long batch takes longest, beside an `add` of it."""

import timeit
from typing import Any

import numpy as np

import batchtime as bt

PRODUCTS, STEPS, STARTS = 3000, 150, 4
KNOBS = 12


def cost(schedule: bt.Schedule, period: int) -> float:
    batch = np.arange(len(schedule.margin))
    calls = lambda: schedule.max_time(batch, period=period), lambda: schedule.add(batch, 1, period=period)
    ask, add = (min(timeit.repeat(call, schedule.revert, number=1, repeat=3)) for call in calls)
    return ask / add


def plant(knobs: Any, periods: int, outlets: int, products: int) -> tuple[bt.Schedule, int]:
    """Stock that awaits later demand, so that the conditions rise and fall. Each knob is from 0 to 1."""
    rng, size = np.random.default_rng(0), 10**4

    def table(rows: int, chance: float, high: float) -> Any:
        return rng.integers(0, 1 + int(size * high), (rows, products)) * (rng.random((rows, products)) < chance)

    whole = size * products * np.linspace(knobs[0], knobs[1], periods) ** 2
    schedule = bt.Schedule(
        rate=1 + table(1, knobs[2], 0.01),
        demand=table(periods, knobs[3], 4 * knobs[4]),
        outlet_limit=np.where(rng.random((outlets, products)) < knobs[5], 10**9, table(outlets, 1, knobs[6])),
        stock_limit=10**9 * (rng.random((periods, products)) < knobs[7]) + 2 * size * periods,
        outlet_total=(size * products * knobs[8] ** 2 * rng.random(outlets)).astype(int),
        stock_total=whole.astype(int),
        time_limit=10**6,
        planned=table(periods, knobs[9], knobs[10]),
    )
    return schedule, min(int(knobs[11] * periods), periods - 1)


def climb(rng: Any, periods: int, outlets: int) -> tuple[float, Any]:
    knobs, worst = rng.random(KNOBS), 0.0
    for _ in range(STEPS):
        trial = np.where(rng.random(KNOBS) < 0.3, rng.random(KNOBS), knobs)
        if (found := cost(*plant(trial, periods, outlets, PRODUCTS // 10))) > worst:
            knobs, worst = trial, found
    return worst, knobs


def main() -> None:
    print(f"| periods | outlets | {PRODUCTS // 10} products | {PRODUCTS} products |\n| ---: | ---: | ---: | ---: |")
    kinks = (bt.Schedule(np.ones(k, int), np.arange(k) * 10, 0, None, 0, 5, 10**5) for k in (PRODUCTS // 10, PRODUCTS))
    print(f"| 1, a kink for each product | 1 | {' | '.join(f'{cost(schedule, 0):.1f}x' for schedule in kinks)} |")
    rng = np.random.default_rng(0)
    for periods, outlets in ((2, 1), (7, 2), (7, 4), (30, 3)):
        worst, knobs = max((climb(rng, periods, outlets) for _ in range(STARTS)), key=lambda found: found[0])
        print(f"| {periods} | {outlets} | {worst:.1f}x | {cost(*plant(knobs, periods, outlets, PRODUCTS)):.1f}x |")


if __name__ == "__main__":
    main()
