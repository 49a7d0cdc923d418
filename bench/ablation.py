"""What each of the planner's moves and tuned numbers earns, on the plants that it is tuned on.

One search says little, so each leaves out a random few of them at once, and a regression tells their effects apart. A
search counts by its rank among those of its plant, as a normal score. So an effect of -1 loses about as much as
seeds differ by, and one within two standard errors of 0 is not shown to earn anything.
"""

import argparse
import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import NormalDist
from unittest import mock

import lot_plants
import numpy as np
import stage_plants
from plans import print_table

import batchtime as bt
from batchtime._planning.annealing.annealer import OPERATORS
from batchtime._planning.parameters import PARAMETERS

FILM = [(14, 5, 2, 1, 3, 0.9, 11), (30, 6, 3, 2, 5, 1.1, 12), (70, 10, 5, 2, 6, 0.7, 13), (160, 12, 8, 3, 10, 0.9, 14)]
FAMILIES = {
    "film": [(bt.instances.film_plant, *sizes) for sizes in FILM],
    "lots": lot_plants.TUNING,
    "stages": stage_plants.TUNING,
}
PLANTS = [(family, plant) for family, plants in FAMILIES.items() for plant in plants]
MOVES = [name for name in OPERATORS if not name.startswith("restore")]
# A number is taken out by the value that turns its rule off. Those that no search can do without are halved instead.
OFF = {"dear_backlog": 1e30, "hurried_moves": 0, "most_speed_up": 1, "chain_length": 0}
OFF |= {"rounds": PARAMETERS.rounds[:1], "round_moves": (10**9, 0), "runs_in_a_clock": 1e30, "greedy_foresight": 10**6}
OFF |= dict.fromkeys(("changeover_share", "holding_share", "bottleneck_step", "free_run_penalty", "run_penalty"), 0)
OFF |= dict.fromkeys(("allowed_excess", "allowed_overtime", "scarcity", "noise", "whim", "blind_position", "haste"), 0)
OFF |= {"least_odds": 1, "freezing": 0.999, "time_share": 1e30, "screen_odds": 0}
# These act only with a start, with terms or operators of the user's, in `improve`, or where orders come first.
IDLE = {"start_heat", "change_heat", "term_trials", "user_odds", "left_out", "polish_heat", "order_share"}
FIELDS = list(vars(PARAMETERS))
IDLE |= {*FIELDS[FIELDS.index("mild_share") : FIELDS.index("hardening")]}
NUMBERS = [name for name in FIELDS if name not in IDLE]


def without(names: list[str]) -> dict:
    values = {name: value for name, value in vars(PARAMETERS).items() if name in names}
    changes = {name: OFF[name] if name in OFF else type(value)(value / 2) for name, value in values.items()}
    return changes | {"left_out": tuple(name for name in names if name in MOVES)}


def search(options: argparse.Namespace, seed: int) -> tuple[list[bool], float]:
    rng, (_, (make, *arguments)) = random.Random(seed), PLANTS[seed % len(PLANTS)]
    names = [name for name in options.only if rng.random() < options.share]
    with mock.patch.multiple(PARAMETERS, **without(names)):
        profit = bt.plan(make(*arguments), seconds=options.seconds, seed=seed).profit
    return [name in names for name in options.only], profit


def effects(is_out: np.ndarray, scores: np.ndarray) -> list[str]:
    inverse = np.linalg.pinv(is_out.T @ is_out)
    found = inverse @ is_out.T @ scores
    variance = ((scores - is_out @ found) ** 2).sum() / (len(scores) - len(found))
    return [
        f"{each:+.2f} ± {error:.2f}" for each, error in zip(found, np.sqrt(inverse.diagonal() * variance), strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MOVES + NUMBERS, default=MOVES + NUMBERS)
    parser.add_argument("--repeats", type=int, default=100, help="searches of each plant")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--share", type=float, default=0.1, help="the chance that a search leaves out each")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if (options.repeats - 1) * len(FILM) < 2 * len(options.only):
        parser.error("too few --repeats to tell so many effects apart")
    with ProcessPoolExecutor(options.jobs) as pool:
        is_out, profits = zip(*pool.map(partial(search, options), range(options.repeats * len(PLANTS))), strict=True)
    is_out = np.reshape(is_out, (options.repeats, len(PLANTS), -1))
    is_out, profits = is_out - is_out.mean(axis=0), np.reshape(profits, (options.repeats, -1))
    ranks = ((profits[:, None] > profits).sum(axis=1) + (profits[:, None] >= profits).sum(axis=1) + 1) / 2
    scores = np.vectorize(NormalDist().inv_cdf)(ranks / (options.repeats + 1))
    groups = [
        [family in (chosen or FAMILIES) for family, _ in PLANTS] for chosen in ([], *([name] for name in FAMILIES))
    ]
    columns = [effects(np.vstack(is_out[:, group]), scores[:, group].ravel()) for group in groups]
    print_table([["left out", "all", *FAMILIES], *zip(options.only, *columns, strict=True)])


if __name__ == "__main__":
    main()
