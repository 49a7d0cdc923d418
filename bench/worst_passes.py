"""Search for the input that takes `max_time` the most passes."""

import random
from typing import Any

from batchtime import UNLIMITED
from batchtime._period.functions import count_passes


def staircase(steps: int) -> list[list[int]]:
    """Product k's demand runs out at time k, and its rate is just enough for Newton to step from k to k - 1."""
    rates = [1]
    for k in range(1, steps):
        rates.append(max(sum(rate * (k - 1 - j) for j, rate in enumerate(rates)), 1))
    return [rates, [rate * k for k, rate in enumerate(rates)]]


def instance(rates: list[int], demands: list[int]) -> tuple[Any, ...]:
    return rates, demands, None, None, 0, 0, None


def climb(columns: list[list[int]], rng: random.Random, moves: int) -> int:
    """Nudge one number at a time, keeping each change that costs no pass."""
    most = count_passes(*instance(*columns))
    for _ in range(moves):
        column, i = rng.choice(columns), rng.randrange(len(columns[0]))
        before = column[i]
        column[i] = min(int(before * rng.lognormvariate(0, rng.choice([0.01, 0.3, 3]))) + rng.randint(0, 2), UNLIMITED)
        passes = count_passes(*instance(*columns))
        if passes < most:
            column[i] = before
        most = max(most, passes)
    return most


def main() -> None:
    rng = random.Random(0)
    starts = ([[2 ** rng.randrange(63) for _ in range(64)] for _ in range(2)] for _ in range(10))
    print(f"climbing from random starts, 64 products: {max(climb(start, rng, 20_000) for start in starts)} passes")
    steps = max(steps for steps in range(1, 70) if staircase(steps)[1][-1] <= UNLIMITED)
    print(f"the staircase, {steps} products: {count_passes(*instance(*staircase(steps)))} passes")
    print(f"climbing from the staircase: {climb(staircase(steps), rng, 50_000)} passes")


if __name__ == "__main__":
    main()
