"""A genetic algorithm over whole plans, with `Planner.improve` as its repair and its local search."""

import random
from operator import attrgetter

import batchtime as bt


def crossed(mother, father, cut):
    """Her runs before that period, and his from then on. The child need not fit."""
    child = mother.copy()
    for number, run in mother.runs.items():
        if run.period >= cut:
            child.remove(number)
    for run in father.runs.values():
        if run.period >= cut:
            child.add(run.products, run.time, period=run.period, machine=run.machine)
    return child


def search(plant, size=8, children=200, moves=2000, seed=0):
    """Gives the best of the first plans, and of all."""
    rng, planner = random.Random(seed), bt.Planner(plant, seed=seed)
    plans = [planner.improve(plant, moves=5 * moves) for _ in range(size)]
    first = planner.best
    for _ in range(children):
        child = crossed(*rng.sample(plans, 2), rng.randrange(1, len(plant.demand)))
        plans = sorted([*plans, planner.improve(child, moves=moves)], key=attrgetter("profit"))[1:]
    return first, planner.best


if __name__ == "__main__":
    print(*map(repr, search(bt.instances.film_plant(25, 6, 3, 2, 5, 1.1, 2))), sep="\n")
