"""`batchtime plan`."""

import argparse
import math
import sys
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, cast

import numpy as np

from batchtime import instances
from batchtime._cli.check import Outputs, add_output_options, load_plant, plant_in
from batchtime._cli.files import (
    PLANT_EXAMPLES,
    PLANT_FORMS,
    load_example,
    print_notes,
    reading_options,
    solvers_silenced,
    tell,
    warnings_printed,
)
from batchtime._cli.signals import Interruption
from batchtime._model.errors import InfeasibleError
from batchtime._model.wording import rounded
from batchtime._planning.bound.columns import profit_bound
from batchtime._planning.first_guess import Earlier, without_guesses
from batchtime._planning.planner import USUAL_SECONDS, plan
from batchtime._plant.arguments import RANGE
from batchtime._schedule.default_names import with_default_names
from batchtime._schedule.schedule import Schedule
from batchtime._solvers.columns import highspy_for_columns
from batchtime.formats._cells.faults import FileError, listed, naming, quoted
from batchtime.formats._cells.numbers import parse
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.layout import VERSION
from batchtime.formats._plant.names import Names, nearest
from batchtime.formats._plant.periods import PeriodNames
from batchtime.formats._plant.progress import Now, Progress
from batchtime.formats._reports.account import Account
from batchtime.formats._reports.plan import PlanReport

_LEAST_BOUND_SECONDS = 10
_RIVAL_PART = 20  # of the budget, on top of it
_HELP = """\
A plant has the sheets products, machines, rates, periods and orders, and may have
components, arrivals, priorities, stops, extra_time, changeover_time, changeover_cost,
outlets, outlet_limits, settings and runs.
For one to start from, run
  batchtime plan --example factory -o plan.xlsx --plot plan.png
"""


def add_commands(commands: Any) -> None:
    command = commands.add_parser(
        "plan", help="find a good plan for a plant", epilog=_HELP, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    source = command.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="PLANT", help=f"{PLANT_FORMS}; - for standard input")
    source.add_argument("--example", metavar="NAME", help=", ".join(PLANT_EXAMPLES))
    add = command.add_argument
    add("--seconds", type=float, metavar="S", help="how long to search; default 10")
    add("--moves", type=int, metavar="N", help="stop after N moves; without --seconds, the plan can be repeated")
    add("--seed", type=int, default=0, metavar="S", help="default 0")
    add("--threads", type=int, default=1, metavar="N", help="default 1")
    add("--start", metavar="PLAN", help="an earlier plan, whose runs are a first guess")
    add(
        "--change-cost",
        metavar="MONEY",
        help="what it costs to add a run to the earlier plan, drop one or give one another time",
    )
    add("--from", dest="first_period", metavar="PERIOD", help="add no run before this period")
    add("--bound", action="store_true", help="also find a profit that no plan can pass")
    add_output_options(command)
    command.set_defaults(run=_plan)


def _plan(options: argparse.Namespace) -> None:
    outputs = Outputs(options, options.file, options.start)
    if options.bound:
        highspy_for_columns()
    read = _plant_given(options)
    plant, change_cost = read.as_made(), _change_cost(options, read.schedule)
    first_period = 0 if options.first_period is None else _period_named(options.first_period, _periods_of(read))
    start = None if options.start is None else _aligned(load_plant(options.start, options), read)
    fixed = read.marked_fixed = plant.runs.keys() - set(plant.guesses.tolist())
    outputs.check_plant(read)
    if fixed:
        runs = "1 run, which is" if len(fixed) == 1 else f"{len(fixed)} runs, which are"
        print_notes([f"{options.file} has {runs} fixed. To have one changed, write no under fixed"])
    if read.original and read.original.version < VERSION:
        print_notes([f"{options.file} keeps the defaults of an earlier release. For today's, set version to {VERSION}"])
    settings = {name: getattr(options, name) for name in ("seconds", "moves", "seed", "threads")}
    settings |= {"first_period": first_period, "change_cost": change_cost}

    def report_of(found: Schedule, bound: int | None = None) -> PlanReport:
        report = PlanReport(
            found, read, bound, start.rest if start else plant if len(plant) > len(fixed) else None, first_period
        )
        report.guesses = found.runs.keys() - fixed
        return report

    with Interruption().watching() as interruption:
        try:
            with warnings_printed(), _progress_line(plant, interruption) as progress:
                best = plan(plant, **settings, start=cast(Schedule, start), progress=progress)
        except InfeasibleError as error:
            outputs.hand_over(report_of(error.nearest))
            raise
        bound = None
        if interruption.has_come:
            print_notes(["interrupted, so this is the best plan so far"])
        elif options.bound:
            bound = _bound(without_guesses(plant), first_period, options.seconds, interruption)
        report = report_of(best, bound)
        if plant.orders_first and not (interruption.has_come or change_cost):
            report.rival = _with_profit_first(plant, best, settings)
        interruption.has_come = False
        outputs.hand_over(report)


def _with_profit_first(plant: Schedule, best: Schedule, settings: dict[str, Any]) -> Schedule | None:
    """A better-paying plan from a short search, if there is one that does worse for the orders or the safety stock."""
    seconds, moves = settings["seconds"], settings["moves"]
    if seconds is None and moves is None:
        seconds = USUAL_SECONDS
    budget = {"seconds": seconds and seconds / _RIVAL_PART, "moves": moves and moves // _RIVAL_PART}
    rival = plan(plant.replace(orders_first=False), **settings | budget, start=best).replace(orders_first=True)
    return (
        rival if rival.profit > best.profit and rival.lateness()[:-1].tolist() > best.lateness()[:-1].tolist() else None
    )


def _plant_given(options: argparse.Namespace) -> ReadPlant:
    if options.file is not None:
        return load_plant(options.file, options)
    if options.example in PLANT_EXAMPLES:
        return plant_in(load_example(options.example, reading_options(options)))
    is_a_batch = options.example in instances.NAMES
    other = f": it is one batch, for `batchtime solve --example {options.example}`" if is_a_batch else ""
    raise ValueError(f"there is no plant named {quoted(options.example)}{other}; use {', '.join(PLANT_EXAMPLES)}")


def _change_cost(options: argparse.Namespace, plant: Schedule) -> int:
    """Rounded up to the plant's smallest step of money, and held to the most that any profit can be."""
    if options.change_cost is None:
        return 0
    if options.start is None and not len(plant.guesses):
        raise ValueError("--change-cost is for the runs of an earlier plan: give that with --start")
    with naming("--change-cost"):
        if (number := parse(options.change_cost, options.decimal or ".")) is None:
            raise FileError("it must be finite. Runs that may not change go in the plant's own sheet of runs")
    return min(math.ceil(Fraction(number[0], 10 ** number[1]) * plant.money_scale), RANGE)


def _periods_of(read: ReadPlant) -> PeriodNames:
    return (
        read.original.periods
        if read.original
        else PeriodNames((with_default_names(read.schedule).labels or {})["period"])
    )


def _period_named(text: str, periods: PeriodNames) -> int:
    labels = periods.names
    if (place := periods.place(text, "exact")) is None:
        raise ValueError(f"--from: {quoted(text)} is no period{nearest(text, labels)}: use one of {listed(labels, 8)}")
    return place


def _rest_of(earlier: ReadPlant, read: ReadPlant) -> Schedule:
    """If the plant's `now` is within one of its periods, what is left of it then."""
    calendar, periods, now = earlier.calendar, _periods_of(earlier), _periods_of(read).now
    if not (calendar and now) or (first := bisect_right(periods.starts, now) - 1) < 0:
        return earlier.schedule
    if periods.starts[first] != _periods_of(read).starts[0] or calendar.moment_of(now) <= calendar.starts[first]:
        return earlier.schedule
    return Progress(earlier, Now(first, calendar.moment_of(now))).rest()


def _aligned(earlier: ReadPlant, read: ReadPlant) -> Earlier:
    """In the plant's own unit of time and spelling of names and dates, as the two files may differ in those."""
    start, plant = _rest_of(earlier, read), read.schedule
    old_unit, unit = earlier.conversion.seconds, read.conversion.seconds
    if old_unit and unit and old_unit != unit:
        runs, start = start.runs.values(), start.replace(min_time=0, time_step=0)
        for number, run in zip(list(start.runs), runs, strict=True):
            start.change(number, time=int(run.time * old_unit / unit), setup=int(run.setup * old_unit / unit))
    ours, theirs = ((each.labels or {}) | {"product": list(each.names or ())} for each in (plant, start))
    for axis in ("product", "period", "machine"):
        if (our_texts := ours.get(axis)) and (texts := theirs.get(axis)):
            places = list(map(Names(axis, "", our_texts).find, texts))
            if axis == "period":  # by their dates, which the two may spell in other orders
                old, new = _periods_of(earlier), _periods_of(read)
                places = [
                    new.place(old.cell(text, True), "exact") if at is None else at
                    for text, at in zip(texts, places, strict=True)
                ]
            spelt = [text if place is None else our_texts[place] for text, place in zip(texts, places, strict=True)]
            theirs[axis] = spelt if len(set(spelt)) == len(spelt) else texts
    start = start.replace(names=theirs.pop("product") or None, labels=theirs)
    if (first := ours.get("period", [""])[0]) in theirs.get("period", ()):  # runs before it are done, not lost
        for number in [number for number, run in start.runs.items() if run.period < theirs["period"].index(first)]:
            start.remove(number)
    return Earlier(start, earlier.schedule.replace(names=start.names, labels=start.labels))


@contextmanager
def _progress_line(plant: Schedule, interruption: Interruption) -> Iterator[Any]:
    shown = 0

    def show(line: str) -> None:
        nonlocal shown
        if sys.stderr.isatty():
            tell(f"\r{line:{shown}}" + ("" if line else "\r"))
            shown = len(line)

    def progress(seconds: float, moves: int, profit: int | None) -> bool:
        found = "no plan fits yet" if profit is None else f"best profit {rounded(profit, plant.money_scale, 2):,}"
        show(f"{seconds:.0f} s, {moves:,} moves, {found}; Ctrl-C to stop")
        return interruption.has_come

    try:
        yield progress
    finally:
        show("")


def _bound(plant: Schedule, first_period: int, seconds: float | None, interruption: Interruption) -> int | None:
    """Of the plans that leave the past as it is."""
    time_limit = plant.time_limit.astype(object)
    time_limit[:first_period] = np.minimum(time_limit, Account(plant).busy)[:first_period]
    try:
        with solvers_silenced():
            interruption.abrupt = True
            return profit_bound(plant.replace(time_limit=time_limit), seconds=max(seconds or 0, _LEAST_BOUND_SECONDS))
    except KeyboardInterrupt:
        print_notes(["interrupted, so there is no bound"])
        return None
    finally:
        interruption.abrupt = False
