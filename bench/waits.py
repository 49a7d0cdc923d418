"""What waits and whole lots cost: in profit, in moves a second, and in an edit."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

import job_shops
import numpy as np
from lot_plants import NO_OUTLETS, ONE_AT_A_TIME
from plans import gap, print_table

import batchtime as bt

FACTORIES = [(16, 5, 4, 0.9, 1), (24, 10, 6, 0.6, 3), (40, 5, 8, 1.1, 4), (60, 14, 8, 1.2, 4), (100, 10, 12, 0.9, 5)]
FACTORIES += [(300, 14, 24, 0.6, 4), (300, 14, 24, 1.2, 4)]


def _search(plant, seconds, seed):
    planner = bt.Planner(plant, seed=seed)
    return planner.run(seconds=seconds).profit, sum(record.tries for record in planner.statistics.values())


def medians(plant, options, seconds=10):
    """Of the profit and of the moves."""
    with ProcessPoolExecutor(options.jobs) as pool:
        found = pool.map(partial(_search, plant, seconds * options.share), range(options.seeds))
        return [median(each) for each in zip(*found, strict=True)]


def _against(name, plant, yardstick, options):
    (profit, moves), (best, free_moves) = (medians(each, options) for each in (plant, yardstick))
    return [name, gap(profit, best), f"{moves / free_moves:.2f}x"]


def factories(options):
    yield ["plant", "profit against the untimed plan's", "moves a second"]
    for arguments in FACTORIES:
        plant = bt.instances.factory(*arguments)
        yield _against(f"factory{arguments}", plant, plant.replace(timed=False), options)


def fitter(options):
    yield ["plant", "profit with one fitter, against none", "moves a second"]
    for arguments in ((25, 6, 3, 2, 5, 1.1, 2), (60, 10, 5, 2, 6, 0.7, 3)):
        plant, fitter = (
            bt.instances.film_plant(*arguments),
            bt.Resource(machines=range(arguments[2]), during="changeover"),
        )
        yield _against(f"film_plant{arguments}", plant.replace(resources=[fitter]), plant, options)


def tens(options):
    """Changeovers are rounded up to tens of minutes, so that the two are the same plant."""
    s = bt.instances.factory(20, 10, 6, 0.8, 1)
    s = s.replace(changeover_time=s.changeover_time + -s.changeover_time % 10)
    times = {name: getattr(s, name) // 10 for name in ("time_limit", "regular_time", "min_time", "changeover_time")}
    coarse = s.replace(**times, **{name: getattr(s, name) * 10 for name in ("rate", "run_cost", "extra_time_cost")})
    yield ["steps of ten minutes, against tens of minutes", "profit", "moves a second"]
    yield _against("untimed", s.replace(time_step=10, timed=False), coarse.replace(timed=False), options)
    yield _against("timed, and steps of one ten", s.replace(time_step=10), coarse.replace(time_step=1), options)
    yield _against("timed, and an even flow", s.replace(time_step=10), coarse, options)


def pallet_plant(products: int, seed: int) -> bt.Schedule:
    """One machine, eight periods, and a pallet of each product in a time of its own."""
    rng = np.random.default_rng(seed)
    rate, step, demand = (
        rng.integers(1, 4, products),
        rng.integers(12, 45, products),
        rng.integers(0, 160, (8, products)),
    )
    setups = {"changeover_time": [rng.integers(10, 30, products)] * products}
    setups["changeover_cost"] = [rng.integers(100, 500, products)] * products
    return bt.Schedule(
        rate,
        demand,
        stock_total=None,
        time_limit=int(1.25 * (demand / rate + 12).sum() / 8),
        **NO_OUTLETS,
        **ONE_AT_A_TIME,
        **setups,
        colour=range(products),
        holding_cost=rng.integers(1, 4, products),
        backlog_cost=12,
        time_step=step,
    )


def least_cost_of_pallets(s: bt.Schedule) -> int:
    import highspy

    highs, cost = highspy.Highs(), 0
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    busy = [0] * len(s.demand)
    for i, (rate, step) in enumerate(zip(s.rate[0].tolist(), s.time_step[0].tolist(), strict=True)):
        net = 0
        for d, limit in enumerate(s.time_limit[:, 0].tolist()):
            pallets, is_set_up = highs.addIntegral(0, limit // step), highs.addBinary()
            stock, backlog = highs.addVariable(), highs.addVariable()
            highs.addConstr(pallets <= limit // step * is_set_up)
            highs.addConstr(stock - backlog == net + rate * step * pallets - int(s.demand[d, i]))
            net, busy[d] = stock - backlog, busy[d] + step * pallets + int(s.changeover_time[0, i]) * is_set_up
            cost += (
                int(s.changeover_cost[0, i]) * is_set_up
                + int(s.holding_cost[i]) * stock
                + int(s.backlog_cost[i]) * backlog
            )
    for time, limit in zip(busy, s.time_limit[:, 0].tolist(), strict=True):
        highs.addConstr(time <= limit)
    highs.minimize(cost)
    return round(highs.getObjectiveValue())


def pallets(options):
    yield ["products in whole pallets", "cost in 3 s, over the optimum", "HiGHS's seconds to prove that"]
    for products in range(5, 9):
        plant, started = pallet_plant(products, products), perf_counter()
        least, seconds = least_cost_of_pallets(plant), perf_counter() - started
        yield [products, gap(-medians(plant, options, 3)[0], least), f"{seconds:.1f}"]


def _least_horizon(jobs, least, seconds, seed):
    """It comes down from half as much again, until two horizons in a row are missed."""
    best, horizon = math.inf, least * 3 // 2
    while horizon >= least and horizon >= min(best, least * 3 // 2 + 1) - 2:
        plant = job_shops.plant_of(jobs, horizon)
        plan = bt.plan(plant, seconds=seconds, seed=seed, target=plant.demand.sum())
        best, horizon = horizon if job_shops.is_done(plan) else best, horizon - 1
    return best


def shops(options):
    yield ["job shop", "least makespan", "the least horizon that the planner fills", "CP-SAT's makespan"]
    for name, least in job_shops.LEAST_MAKESPANS.items() if options.job_shops else ():
        jobs, seconds = job_shops.read_jobs((options.job_shops / f"{name}.txt").read_text()), 10 * options.share
        with ProcessPoolExecutor(options.jobs) as pool:
            ours = median(pool.map(partial(_least_horizon, jobs, least, seconds), range(options.seeds)))
            theirs = median(
                each[0] for each in pool.map(partial(job_shops.best_of_cp_sat, jobs, seconds), range(options.seeds))
            )
        yield [name, least, *(f"{each:g}, {gap(each, least)}" for each in (ours, theirs))]


def longest(_):
    """How often a longer time than `max_time`'s fits too, for each run of some factories' plans at any position."""
    yield ["answers", "where a longer time fits too"]
    answers = shorter = 0
    for seed in range(40):
        s, rng = bt.plan(bt.instances.factory(16, 5, 4, 0.9, seed), moves=20_000), np.random.default_rng(seed)
        for number, run in s.runs.items():
            ask = {"period": run.period, "machine": run.machine, "position": rng.integers(s.count_on(*run[2:4]))}
            times = np.arange(s.min_time, s.time_limit[run[2:4]] + 1)
            _, excess, overtime = s.scores(times=times, indices=[run.products] * len(times), replacing=number, **ask)
            answers += 1
            shorter += s.max_time(run.products, replacing=number, **ask) < times[excess + overtime == 0].max(initial=-1)
    yield [answers, int(shorter)]


def edits(_):
    """A run's time is changed, the overtime is read, and the edit is taken back."""
    import numba

    @numba.njit
    def edit_each(s, runs, rounds):
        total = 0
        for _ in range(rounds):
            for run in runs:
                s.change(run, time=3)
                total += s.overtime
                s.revert()
        return total

    yield ["periods", "runs in each", "an edit in ns", "untimed"]
    for periods, pairs in ((10, 10), (100, 10), (10, 100), (10, 1000)):
        s = bt.Schedule(
            [[1, 0], [0, 2]],
            [[0, 0]] * periods,
            stock_total=None,
            time_limit=6 * pairs,
            **NO_OUTLETS,
            components=[(1, 0, 1)],
        )
        for period, _ in np.ndindex(periods, pairs):
            s.add([0], 4, period=period), s.add([1], 2, period=period, machine=1)
        s.keep()
        row, runs = [periods, 2 * pairs], s.runs_of(1, periods - 1)[:10]
        for each in (s, s.replace(timed=False)):
            edit_each(each, runs, 1)
            started = perf_counter()
            edit_each(each, runs, 200)
            row.append(round((perf_counter() - started) / 200 / len(runs) * 1e9))
        yield row


def main() -> None:
    tables = {table.__name__: table for table in (factories, fitter, tens, pallets, shops, longest, edits)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job_shops", nargs="?", type=Path, help="a folder with mk01.txt, mk04.txt and mk06.txt")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--share", type=float, default=1, help="of each search's usual seconds")
    parser.add_argument("--jobs", type=int, default=1, help="how many cores to use, each for a seed")
    options = parser.parse_args()
    for name in options.only:
        print_table(tables[name](options))


if __name__ == "__main__":
    main()
