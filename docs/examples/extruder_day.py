"""Plan an extruder's day by local search, to serve the most demand.

A batch's products share a colour and lie side by side on the die. Starting a batch costs time, and so does
a change of colour. Each run uses up demand and room, which a State keeps track of.
"""

import random
import time
from typing import NamedTuple

import batchtime as bt

DAY, SET_UP, COLOUR_CHANGE = 720, 5, 25  # minutes
DIE_WIDTH = 240  # centimetres


class Plant(NamedTuple):
    problem: bt.Problem
    width: list[int]
    colour: list[int]


class Batch(NamedTuple):
    products: tuple[int, ...]  # one entry per lane
    longest: int  # the run stops here, or sooner if room or the day runs out


class Run(NamedTuple):
    batch: Batch
    minutes: int
    clock: int  # at its end
    served: int  # by its end


def make_plant(size=60, seed=0):
    rng = random.Random(seed)
    width = [rng.randrange(30, 100, 5) for _ in range(size)]
    rate = [centimetres // 5 + rng.randrange(4) for centimetres in width]
    demand = [rng.randrange(100, 1400) for _ in range(size)]
    problem = bt.Problem(rate, demand, 150, 300, 800, 1200, DAY)
    return Plant(problem, width, [rng.randrange(4) for _ in range(size)])


def extend(plant, state, runs, batches):
    """Commit batches after `runs`, and append the ones that get any time."""
    for batch in batches:
        clock, served = SET_UP, 0
        if runs:
            changes_colour = plant.colour[runs[-1].batch.products[0]] != plant.colour[batch.products[0]]
            clock, served = runs[-1].clock + SET_UP + COLOUR_CHANGE * changes_colour, runs[-1].served
        if clock < DAY:
            solution = state.commit(batch.products, time_limit=min(batch.longest, DAY - clock))
            if solution.time == 0:
                state.undo()
            else:
                runs.append(Run(batch, solution.time, clock + solution.time, served + sum(solution.delivered.tolist())))


def rewind(state, runs, length):
    while len(runs) > length:
        runs.pop()
        state.undo()


def fill_die(plant, candidates):
    """The candidates of the first one's colour that fit on the die, taken in order."""
    chosen, free = [], DIE_WIDTH
    for product in candidates:
        if plant.colour[product] == plant.colour[candidates[0]] and plant.width[product] <= free:
            chosen.append(product)
            free -= plant.width[product]
    return tuple(chosen)


def greedy(plant, state):
    """Run the largest orders first, each batch until its first order is complete."""
    runs, waiting = [], sorted(range(len(plant.width)), key=lambda product: -plant.problem.demand[product])
    while waiting:
        products = fill_die(plant, waiting)
        minutes = min(int(plant.problem.demand[i] // plant.problem.rate[i]) for i in products)
        extend(plant, state, runs, [Batch(products, minutes)])
        waiting = [product for product in waiting if product not in products]
    return runs


def neighbour(plant, batches, rng):
    """A random change to the first of the batches."""
    first, *rest = batches
    move = rng.random()
    newcomers = rng.choices(range(len(plant.width)), k=12)
    if move < 0.55:
        kept = rng.sample(first.products, max(len(first.products) - rng.randint(1, 2), 1))
        return [first._replace(products=fill_die(plant, kept + newcomers)), *rest]
    if move < 0.75:
        return [first._replace(longest=max(first.longest + rng.randint(-12, 12), 1)), *rest]
    if move < 0.85:
        return [first, Batch(fill_die(plant, newcomers), rng.randint(10, 80)), *rest]
    place = rng.randint(0, len(rest))
    return [*rest[:place], first, *rest[place:]]


def improve(plant, state, runs, moves, seed=0, report=None):
    """Keep each move that is no worse. Only the runs after the change are taken back and made again."""
    rng = random.Random(seed)
    for move in range(1, moves + 1):
        start, best = rng.randrange(len(runs)), runs[-1].served
        tail = [run.batch for run in runs[start:]]
        rewind(state, runs, start)
        extend(plant, state, runs, neighbour(plant, tail, rng))
        if not runs or runs[-1].served < best:
            rewind(state, runs, start)
            extend(plant, state, runs, tail)
        if report and move % (moves // 5) == 0:
            report(move, runs[-1].served)
    return runs


def audit(plant, runs):
    """Replay the plan in plain Python, with no help from the solver. Gives the demand served."""
    problem = plant.problem
    made = [0] * len(plant.width)
    clock, colour = 0, plant.colour[runs[0].batch.products[0]]
    for run in runs:
        products = run.batch.products
        (batch_colour,) = {plant.colour[i] for i in products}
        assert sum(plant.width[i] for i in products) <= DIE_WIDTH
        clock += SET_UP + COLOUR_CHANGE * (batch_colour != colour) + run.minutes
        colour = batch_colour
        for i in products:
            made[i] += int(problem.rate[i]) * run.minutes
    assert clock <= DAY
    surplus = [max(units - wanted, 0) for units, wanted in zip(made, problem.demand.tolist(), strict=True)]
    limits = list(zip(surplus, problem.outlet_limit.tolist(), problem.stock_limit.tolist(), strict=True))
    assert all(extra <= outlet + stock for extra, outlet, stock in limits)
    assert sum(max(extra - stock, 0) for extra, _, stock in limits) <= problem.outlet_total
    assert sum(max(extra - outlet, 0) for extra, outlet, _ in limits) <= problem.stock_total
    assert sum(surplus) <= problem.outlet_total + problem.stock_total
    return sum(made) - sum(surplus)


def main(moves=20_000):
    plant = make_plant()
    state = plant.problem.state()
    runs = greedy(plant, state)
    greedy_served = audit(plant, runs)
    print(f"greedy start: {greedy_served} served")
    started = time.perf_counter()

    def report(move, served):
        print(f"move {move:6}: {served} served, {move / (time.perf_counter() - started):,.0f} moves per second")

    improve(plant, state, runs, moves, report=report)
    assert audit(plant, runs) == runs[-1].served
    for run in runs:
        products = sorted(run.batch.products)
        print(f"minute {run.clock - run.minutes:3} to {run.clock:3}: colour {plant.colour[products[0]]}, {products}")
    print(f"plan checked: {runs[-1].served} served, {runs[-1].served / greedy_served - 1:.1%} more than greedy")
    return greedy_served, runs[-1].served


if __name__ == "__main__":
    main()
