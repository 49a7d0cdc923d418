"""`plan`: check the request, search, and hand over the best plan."""

import math
from contextlib import closing

import numpy as np

from batchtime._input.conversion import AMOUNT, to_integer
from batchtime._model.breach import in_a_message
from batchtime._model.errors import InfeasibleError
from batchtime._planning.budget import Budget, Progress
from batchtime._planning.cooling import search
from batchtime._planning.crew import Crew
from batchtime._planning.first_guess import with_runs_of
from batchtime._planning.outlook import Outlook
from batchtime._schedule.schedule import Schedule
from batchtime._solvers.worker import checked_seconds

_USUAL_SECONDS, _MOST_THREADS = 10.0, 64


def plan(
    schedule: Schedule,
    *,
    seconds: float | None = None,
    moves: int | None = None,
    seed: int = 0,
    threads: int = 1,
    start: Schedule | None = None,
    first_period: int = 0,
    progress: Progress | None = None,
) -> Schedule:
    """A new schedule that fits, with as much profit as a search finds. The plant must have widths.

    Parameters
    ----------
    schedule
        Its runs are fixed: they keep their fields and order, and come first on their clocks.
    seconds, moves
        It stops at whichever comes first, or with neither after 10 seconds. With `moves` alone, which counts those of
        all threads, the same `seed` and `threads` give the same plan.
    start
        Another schedule, whose runs are a first guess. They are matched by names and labels, or else by index.
    first_period
        No run is added before it.
    progress
        It is called a few times a second with the seconds, the moves, and the best profit or None.
        A true result ends the search.

    Raises
    ------
    InfeasibleError
        If no plan that fits was found. It has the breaches of the nearest.
    ValueError
        If the plant has no widths, or its profit has no limit.
    """
    budget = _checked_budget(seconds, moves, progress)
    seed, threads = to_integer(seed, "seed", AMOUNT), to_integer(threads, "threads", AMOUNT)
    if threads == 0:
        raise ValueError("threads is 0: must be at least 1")
    first_period = to_integer(first_period, "first_period", AMOUNT)
    outlook = Outlook(schedule, first_period)
    fixed = outlook.schedule
    plans = [fixed, fixed if start is None else with_runs_of(fixed, start, first_period)]
    if len(outlook.open_clocks):
        guess = _with_new_runs(outlook, plans[-1], is_for_search=True)
        with closing(Crew(outlook, guess, seed, min(threads, _MOST_THREADS), budget)) as crew:
            search(crew, outlook, has_start=len(guess) > len(fixed))
        plans.append(crew.best)
    best = min(plans, key=lambda plan: (plan.overtime, plan.excess, -plan.profit, len(plan)))
    if breaches := best.breaches() if not best.fits else []:
        message = f"no plan was found that fits; in the nearest, {in_a_message(breaches[0])}"
        raise InfeasibleError(message, tuple(breaches))
    return _with_new_runs(outlook, best, is_for_search=False)


def _checked_budget(seconds: float | None, moves: int | None, progress: Progress | None) -> Budget:
    if progress is not None and not callable(progress):
        raise TypeError(f"progress is a {type(progress).__name__}: must be a function of (seconds, moves, profit)")
    most_seconds = _USUAL_SECONDS if seconds is None and moves is None else checked_seconds(seconds, "seconds")
    return Budget(most_seconds, math.inf if moves is None else to_integer(moves, "moves", AMOUNT), progress)


def _with_new_runs(outlook: Outlook, source: Schedule, is_for_search: bool) -> Schedule:
    """The fixed runs, and then the source's others, numbered in order. A search has no use for pauses or set-ups."""
    result = outlook.schedule.copy()
    for number, run in source.runs.items():
        is_new = source.position(number) >= outlook.fixed[run.period, run.machine]
        if is_new and (not is_for_search or (len(run.products) and outlook.span[run.period, run.machine])):
            result.add(**run._replace(products=np.sort(run.products), setup=run.setup * (not is_for_search))._asdict())
    result.keep()
    return result


plan.__module__ = "batchtime"
