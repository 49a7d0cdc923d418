"""Plan a film factory by simulated annealing on a Schedule: `python extruder_annealing.py [picture.png]`.

The Schedule holds the only copy of the plan. Moves keep each clock full, and may cross plans that overfill the stores.
"""

import sys

import numba
import numpy as np

import batchtime as bt


@numba.njit(cache=True)
def pick(rng, count):
    return int(rng.random() * count)


@numba.njit(cache=True)
def filled(rng, s, lanes, count, period, machine):
    """The first `count` lanes, and more of their colour up to the machine's width: mostly of products in backlog."""
    soon = min(period + pick(rng, 2), len(s.demand) - 1)
    for _ in range(10 + len(s.width) // 2):
        lanes[count] = product = pick(rng, len(s.width))
        if count + 1 < len(lanes) and s.colour[product] == s.colour[lanes[0]]:
            count += (s.net(soon, product) < 0 or rng.random() < 0.2) and s.can_run(lanes[: count + 1], machine)
    return lanes[:count]


@numba.njit(cache=True)
def shortest(min_time, products, machine):
    return min_time[machine][products].max()


@numba.njit(cache=True)
def put(s, batch, time, period, machine):
    s.add(batch, time, period=period, machine=machine, position=s.best_position(batch, period=period, machine=machine))


@numba.njit(cache=True)
def fill_clock(rng, s, min_time, period, machine):
    """Some run gives up the time that the clock is overrun by, or takes what is left."""
    while s.count_on(period, machine) and (s.idle(period, machine) < 0 or rng.random() < 0.4):
        run = s.run_on(period, machine, pick(rng, s.count_on(period, machine)))
        time = s.run(run).time + s.idle(period, machine)
        if time >= max(shortest(min_time, s.run(run).products, machine), 1):
            s.change(run, time=time)
            return
        s.remove(run)


@numba.njit(cache=True)
def move(rng, s, min_time, penalty, lanes):
    kind, period, machine = rng.random(), pick(rng, len(s.demand)), pick(rng, len(s.rate))
    step = 1 + int((s.time_limit[period, machine] / 2) ** rng.random())
    if kind < 0.05 or len(s) == 0:  # a new run anywhere
        batch = filled(rng, s, lanes, 0, period, machine)
        if len(batch):
            put(s, batch, shortest(min_time, batch, machine) + step, period, machine)
        fill_clock(rng, s, min_time, period, machine)
        return
    run = s.run_at(pick(rng, len(s)))
    old = s.run(run)
    count = len(old.products) - 1
    lanes[: count + 1] = old.products
    lanes[pick(rng, count + 1)] = lanes[count]  # the first `count` are now all its lanes but one
    if kind < 0.1:
        s.remove(run)
    elif kind < 0.45:
        s.change(run, time=max(old.time + step * (2 * pick(rng, 2) - 1), shortest(min_time, old.products, old.machine)))
    elif kind < 0.6:  # to a near clock
        period = min(max(old.period + pick(rng, 3) - 1, 0), len(s.demand) - 1)
        if s.can_run(old.products, machine):
            s.remove(run)
            put(s, old.products, max(old.time, shortest(min_time, old.products, machine)), period, machine)
            fill_clock(rng, s, min_time, period, machine)
    elif kind < 0.85:  # the best of a few other batches, each priced without being made
        chosen, most = old.products, -np.inf
        for _ in range(3):
            batch = filled(rng, s, lanes, count, old.period, old.machine)
            if len(batch):
                time = max(old.time, shortest(min_time, batch, old.machine))
                profit, excess, _ = s.score(batch, time, replacing=run)
                if profit - penalty * excess > most:
                    chosen, most = batch.copy(), profit - penalty * excess
        s.change(run, chosen, time=max(old.time, shortest(min_time, chosen, old.machine)))
    else:  # a like run follows it
        batch = filled(rng, s, lanes, count, old.period, old.machine)
        if len(batch):
            time = shortest(min_time, batch, old.machine) + step
            s.add(batch, time, period=old.period, machine=old.machine, position=s.position(run) + 1)
    fill_clock(rng, s, min_time, old.period, old.machine)


@numba.njit(cache=True, nogil=True)
def anneal(rng, s, min_time, best, moves):
    """`best` is left as the best plan that fits. The scales come from the plant, so its units do not matter."""
    lanes = np.empty(s.machine_width.max() // s.width.min() + 1, np.int64)
    worth = np.maximum(np.maximum(s.margin, s.backlog_cost), 1)  # of a unit, also where only costs count
    hot, penalty = (s.rate * worth).mean() * s.time_limit.max() / 10, 1.0 * worth.max()
    for made in range(moves):
        profit, excess = s.profit, s.excess
        move(rng, s, min_time, penalty, lanes)
        gain = s.profit - profit - penalty * (s.excess - excess)
        if s.overtime == 0 and gain >= hot * 0.001 ** (made / moves) * np.log(1 - rng.random()):
            s.keep()
            if s.fits and (s.profit > best.profit or not best.fits):
                best.copy_from(s)
        else:
            s.revert()
        penalty *= 0.9998 if s.fits else 1.0001  # so that about a third of the plans fit
        penalty = min(max(penalty, 1e-9 * hot), hot)


def search(plant, moves=3_000_000, seed=0):
    best, min_time = plant.copy(), np.full(plant.rate.shape, plant.min_time, np.int64)
    anneal(np.random.default_rng(seed), plant.copy(), min_time, best, moves)
    return best


if __name__ == "__main__":
    plan = search(bt.instances.film_plant(25, 6, 3, 2, 5, 1.1, 2))
    print(plan.solution())
    for picture in sys.argv[1:]:
        bt.plot(plan).savefig(picture)
