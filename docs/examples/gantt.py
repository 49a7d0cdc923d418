"""Draw a schedule that fits: its runs on each machine, over the stock at each period's end."""

from collections import Counter

import numpy as np


def draw(schedule):
    """A matplotlib figure. Each lane is a stripe, and changeovers and set-ups are grey."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    solution, (periods, machines) = schedule.solution(), schedule.time_limit.shape
    names = schedule.names or [f"product {i}" for i in range(len(schedule.margin))]
    colours = colormaps["tab10" if len(names) <= 10 else "tab20"](np.arange(len(names)) % 20)
    length = schedule.time_limit.max()
    figure = Figure(figsize=(10, 3.5 + 0.8 * machines), layout="constrained")
    runs, stock = figure.subplots(2, sharex=True, height_ratios=[machines, 2.5])

    used = Counter()
    for number, (products, time, period, machine, setup) in schedule.runs.items():
        setup += schedule.changeover(number)
        start = period + used[period, machine] / length
        used[period, machine] += setup + time
        runs.barh(machine, setup / length, 0.8, start, color="0.75")
        height = 0.8 / max(len(products), 1)
        places = machine - 0.4 + height * (np.arange(len(products)) + 0.5)
        runs.barh(places, time / length, height, start + setup / length, color=colours[products], ec="white", lw=0.5)
    runs.set_yticks(range(machines), [f"machine {machine}" for machine in range(machines)])
    runs.set(title=f"Runs, for a profit of {solution.profit:,}", ylim=(machines - 0.5, -0.5), xlim=(0, periods))

    middles, held = np.arange(periods) + 0.5, solution.stock / schedule.scale
    for i, name in enumerate(names):
        stock.bar(middles, held[:, i], 0.5, held[:, :i].sum(axis=1), color=colours[i], label=name)
    stock.hlines(schedule.stock_total / schedule.scale, middles - 0.4, middles + 0.4, "black", label="stock total")
    stock.set_xticks(middles, [f"period {period}" for period in range(periods)])
    stock.set(title="Stock at the end of each period", ylim=(0, 1.1 * stock.dataLim.y1))
    for axes in (runs, stock):
        for boundary in range(1, periods):
            axes.axvline(boundary, color="0.3", lw=0.8)
    figure.legend(loc="outside right center", frameon=False)
    return figure
