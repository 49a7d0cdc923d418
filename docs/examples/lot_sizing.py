"""Size lots by simulated annealing on a Schedule: `python lot_sizing.py`.

Machines make one product at a time, and all that is ordered is to be made. So the main move is a shift: some of a
product's output is made on another clock instead. Plans may overrun their clocks on the way, at a price.
"""

import numba
import numpy as np

import batchtime as bt


def make_plant(products=8, periods=12, seed=0):
    """One machine, with a holding cost for each product, and set-ups that depend on the lot before."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 120, (periods, products))
    times, costs = rng.integers(10, 40, (products, products)), rng.integers(200, 900, (products, products))
    return bt.Schedule(
        [1] * products, demand, outlet_limit=0, stock_limit=None, outlet_total=0, stock_total=None,
        time_limit=95 * products, holding_cost=rng.integers(1, 5, products), backlog_cost=100,
        width=1, machine_width=1, colour=range(products),
        changeover_time=times, changeover_cost=costs,
    )  # fmt: skip


def lot_for_lot(plant):
    """Each order is made in its own period, whether that fits or not."""
    s = plant.copy()
    for period, product in np.argwhere(plant.demand):
        s.add([product], plant.demand[period, product] // plant.rate[0, product], period=period)
    s.keep()
    return s


@numba.njit(cache=True)
def pick(rng, count):
    return int(rng.random() * count)


@numba.njit(cache=True)
def some_amount(rng, s, run, period):
    """As the run's time: all of it, what can be made later, what a clock lacks or has left, or any."""
    product, kind, time = run.products[0], rng.random(), run.time
    if period > run.period:
        least_stock = min([s.net(d, product) for d in range(run.period, period)])
        time = min(time, least_stock // s.rate[run.machine, product])
    if kind < 0.2:
        return min(time, -s.idle(run.period, run.machine))
    if kind < 0.4:
        return min(time, s.idle(period, run.machine))
    return time if kind < 0.9 else 1 + pick(rng, run.time)


@numba.njit(cache=True)
def shift(rng, s):
    """Mostly into the product's next or previous run, and otherwise into a new one in a near period."""
    number = s.run_at(pick(rng, len(s)))
    run = s.run(number)
    own_runs = s.runs_of(run.products[0])
    place = np.argmax(own_runs == number) + 2 * pick(rng, 2) - 1
    target = own_runs[place] if 0 <= place < len(own_runs) and rng.random() < 0.7 else -1
    period = s.run(target).period if target >= 0 else run.period + pick(rng, 5) - 2
    time = some_amount(rng, s, run, period) if 0 <= period < len(s.demand) else 0
    if time <= 0:
        return
    if target >= 0:
        s.change(target, time=s.run(target).time + time)
    else:
        position = s.best_position(run.products, period=period, machine=run.machine)
        s.add(run.products, time, period=period, machine=run.machine, position=position)
    if time < run.time:
        s.change(number, time=run.time - time)
    else:
        s.remove(number)


@numba.njit(cache=True)
def reorder(rng, s, price, allowance):
    """A run goes to another position on its clock. Most such moves lose, so it is priced before it is made."""
    number = s.run_at(pick(rng, len(s)))
    run = s.run(number)
    position = pick(rng, s.count_on(run.period, run.machine))
    profit, _, overtime = s.score(time=run.time, replacing=number, position=position)
    if profit - s.profit - price * (overtime - s.overtime) + allowance >= 0:
        s.change(number, position=position)


@numba.njit(cache=True, nogil=True)
def anneal(rng, s, best, moves):
    """`best` is left as the best plan that fits."""
    hot, price = s.changeover_cost.mean() / 2, 1.0
    for made in range(moves):
        profit, overtime = s.profit, s.overtime
        allowance = -hot * 0.02 ** (made / moves) * np.log(1 - rng.random())
        if rng.random() < 0.7:
            shift(rng, s)
        else:
            reorder(rng, s, price, allowance)
        if s.profit - profit - price * (s.overtime - overtime) + allowance >= 0:
            s.keep()
            if s.fits and s.profit > best.profit:
                best.copy_from(s)
        else:
            s.revert()
        price = min(price * (0.9998 if s.fits else 1.0001), hot)  # so that about a third of the plans fit


def search(plant, moves=3_000_000, seed=0):
    best = plant.copy()
    anneal(np.random.default_rng(seed), lot_for_lot(plant), best, moves)
    return best


if __name__ == "__main__":
    print(search(make_plant()).solution())
