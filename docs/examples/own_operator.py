"""A move of your own in a plant with stages. The planner makes the components for it, prices it and learns its odds."""

import numba

import batchtime as bt


@numba.njit
def make_a_period_earlier(s, draw):
    """Half of a run goes to the period before, on the same machine."""
    if len(s):
        number = s.run_at(draw % len(s))
        run = s.run(number)
        if run.period > 0 and run.time >= 2 * s.min_time:
            s.add(run.products, run.time // 2, period=run.period - 1, machine=run.machine)
            s.change(number, time=run.time - run.time // 2)


def main(moves=300_000):
    planner = bt.Planner(bt.instances.factory(20, 6, 6, 0.9, 1), operators=[bt.Operator(make_a_period_earlier)])
    best = planner.run(moves=moves)
    print(repr(best), planner.statistics, sep="\n")
    return planner


if __name__ == "__main__":
    main()
