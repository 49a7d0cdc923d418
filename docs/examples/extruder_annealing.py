"""Plan an extruder plant for profit by simulated annealing: `python extruder_annealing.py [picture.png]`.

A run's lanes share a colour and fit the machine's width, and every run takes a set-up. Those rules are the search's.
The Schedule keeps the profit, and the search may cross plans that do not fit, at a penalty.
"""

import sys
import time

import numba
import numpy as np
from gantt import draw

import batchtime as bt

MOST_LANES = 8
HOT, COLD = 30, 0.1  # temperatures, in what a lane earns in a minute
UNITS_PER_MINUTE = 400  # to weigh overtime against excess


@numba.njit(cache=True)
def pick(rng, count):
    return int(rng.random() * count)


@numba.njit(cache=True)
def fill_lanes(rng, lanes, count, room, width, colour):
    """Keep those of the first `count` lanes that fit in `room`, and add some at random. Gives how many there are."""
    kept = 0
    for place in range(count + 1 + pick(rng, 4)):
        product = lanes[place] if place < count else pick(rng, len(width))
        if kept < MOST_LANES and width[product] <= room and (kept == 0 or colour[product] == colour[lanes[0]]):
            lanes[kept], kept, room = product, kept + 1, room - width[product]
    return kept


@numba.njit(cache=True)
def move(rng, s, lanes, periods, width, colour, machine_width, setup):
    """Make one random edit, or a pair of them."""
    kind, period, machine = rng.random(), pick(rng, periods), pick(rng, len(machine_width))
    step = int(np.exp(5 * rng.random()))  # from 1 to about 150, mostly small
    if kind < 0.05 or len(s) == 0:
        count = fill_lanes(rng, lanes, 0, machine_width[machine], width, colour)
        s.add(lanes[:count], step, period=period, machine=machine, setup=setup)
        return
    run, other = s.run_at(pick(rng, len(s))), s.run_at(pick(rng, len(s)))
    old = s.run(run)
    if kind < 0.1:
        s.remove(run)
    elif kind < 0.2:  # a new run takes some of its time
        count = fill_lanes(rng, lanes, 0, machine_width[old.machine], width, colour)
        s.change(run, time=max(old.time - step - setup, 0))
        s.add(lanes[:count], step, period=old.period, machine=old.machine, setup=setup)
    elif kind < 0.55:
        s.change(run, time=max(old.time + step * (2 * pick(rng, 2) - 1), 0))
    elif kind < 0.6 and s.run(other).machine == old.machine:
        s.change(run, s.run(other).products)
        s.change(other, old.products)
    else:  # other lanes, and perhaps another clock
        if kind < 0.9:
            period, machine = old.period, old.machine
        count = len(old.products) - 1
        lanes[: count + 1] = old.products
        lanes[pick(rng, count + 1)] = lanes[count]
        count = fill_lanes(rng, lanes, count, machine_width[machine], width, colour)
        s.change(run, lanes[:count], period=period, machine=machine)
    if other != run and rng.random() < 0.6:  # another run takes what time it can, or gives way
        s.change(other, time=max(s.max_time(s.run(other).products, replacing=other), 0))


@numba.njit(cache=True, nogil=True)
def anneal(rng, s, best, moves, hot, cold, penalty, periods, width, colour, machine_width, setup):
    """Make moves while the temperature falls from `hot` to `cold`. `best` is the best plan that fits."""
    lanes = np.empty(MOST_LANES, np.int64)
    score = s.profit - penalty * (s.excess + UNITS_PER_MINUTE * s.overtime)
    temperature, cooling = hot, (cold / hot) ** (1 / moves)
    for _ in range(moves):
        move(rng, s, lanes, periods, width, colour, machine_width, setup)
        new_score = s.profit - penalty * (s.excess + UNITS_PER_MINUTE * s.overtime)
        if new_score >= score or rng.random() < np.exp((new_score - score) / temperature):
            s.keep()
            score = new_score
            if s.fits and (s.profit > best.profit or not best.fits):
                best.copy_from(s)
        else:
            s.revert()
        temperature *= cooling


def search(plant, moves=3_000_000, seed=0, report=None):
    """The best schedule found."""
    rng, s, best = np.random.default_rng(seed), plant.schedule.copy(), plant.schedule.copy()
    temperatures = (s.rate * s.margin).mean() * np.geomspace(HOT, COLD, 11)
    for stage in range(10):
        limits = temperatures[stage], temperatures[stage + 1], 2 * int(s.margin.max()), len(s.demand)
        anneal(rng, s, best, moves // 10, *limits, *plant[1:])
        if report:
            report((stage + 1) * (moves // 10), best)
    for run in [best.run_at(place) for place in range(len(best))]:
        if best.run(run).time == 0:
            best.remove(run)
    best.keep()
    return best


def audit(plant, schedule):
    """Hold the plan to the plant's rules, and recount it in plain Python."""
    for run in schedule.solution().runs:
        assert len(set(plant.product_colour[run.products])) <= 1
        assert plant.product_width[run.products].sum() <= plant.machine_width[run.machine]
        assert run.setup == plant.setup
    twin = bt.reference.Schedule.of(schedule)
    assert twin.fits
    assert twin.profit == schedule.profit


def main(picture=None):
    plant = bt.instances.plant("EPP001")
    search(plant, moves=10)  # compiles
    started = time.perf_counter()

    def report(moves, best):
        print(f"{moves:9,} moves: profit {best.profit:,}, {moves / (time.perf_counter() - started):,.0f} a second")

    best = search(plant, report=report)
    audit(plant, best)
    print(best.solution())
    if picture:
        draw(best).savefig(picture)
    return best


if __name__ == "__main__":
    main(*sys.argv[1:])
