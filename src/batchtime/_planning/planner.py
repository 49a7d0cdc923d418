"""`plan`: check the request, search, and hand over the best plan."""

import math
from collections.abc import Iterable
from contextlib import closing

import numpy as np

from batchtime._input.batch_forms import stored_batch
from batchtime._input.conversion import AMOUNT, to_integer
from batchtime._input.wording import wrong_type
from batchtime._model.breach import Breach, in_a_message
from batchtime._model.errors import InfeasibleError
from batchtime._planning.first_guess import run_keys, with_runs_of
from batchtime._planning.parameters import PARAMETERS
from batchtime._planning.search.annealer import Annealer
from batchtime._planning.search.budget import Budget, Progress
from batchtime._planning.search.chains import Chains
from batchtime._planning.search.cooling import Cooling
from batchtime._planning.space import SearchSpace
from batchtime._planning.term_prices import sample_terms
from batchtime._planning.terms import Term, Terms
from batchtime._plant.arguments import check_range
from batchtime._schedule.schedule import Schedule
from batchtime._solvers.worker import checked_seconds

_USUAL_SECONDS, _MOST_THREADS, _MOST_NAMED = 10, 64, 3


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
    change_cost: int = 0,
    terms: Iterable[Term] = (),
) -> Schedule:
    """Search for the most profitable plan for a plant.

    It is simulated annealing, so the plan is good but need not be the best. Among plans of equal profit it
    prefers less backlog, then less surplus, then fewer runs.

    Parameters
    ----------
    schedule : Schedule
        The plant, which must have widths. It is not changed. Any runs that it has are fixed, and come first on
        their machines in their periods.
    seconds : float, optional
        How long to search. With neither this nor `moves`, it is 10.
    moves : int, optional
        The most moves to try, over all threads. With this alone, the same `seed` and `threads` give the same
        plan on any machine, though not in another release.
    seed : int
        For the random choices.
    threads : int
        How many threads search.
    start : Schedule, optional
        An earlier plan, whose runs are a first guess. They are matched by names and labels, or else by index,
        and a warning counts those that cannot be used. If they fit, the result is no worse.
    first_period : int
        No run is added before this period.
    progress : callable, optional
        It is called a few times a second with the seconds, the moves, and the best profit or None. A true
        result ends the search within a second.
    change_cost : int
        Money that the search charges for each run of `start` that it drops. A run is kept if the result has one
        with its lanes, period and machine, for any time above 0. The charge is no part of `profit`.
    terms : list of Term
        Your own costs and rules. The search maximises the profit less their costs, and that is what `progress` is
        told; they are no part of `profit`. A plan fits only if the hard ones come to 0. The time that Numba takes to
        compile them is not counted in `seconds`.

    Returns
    -------
    Schedule
        A new one that fits. A run that was added has at most 64 lanes, and no set-up.

    Raises
    ------
    InfeasibleError
        If no plan that fits was found. Its `nearest` has the least overtime, then the least excess, then the
        least breach of the terms, and then the most profit.
    ValueError
        If the plant has no widths, any number of lanes would fit, or its profit has no limit; or if a term depends on
        more than its `per` allows. An error in a term's function comes through as it is.
    """
    budget = _checked_budget(seconds, moves, progress)
    seed, threads = to_integer(seed, "seed", AMOUNT), to_integer(threads, "threads", AMOUNT)
    if threads == 0:
        raise ValueError("threads is 0: must be at least 1")
    first_period = to_integer(first_period, "first_period", AMOUNT)
    change_cost = to_integer(change_cost, "change_cost", AMOUNT)
    check_range("change_cost", np.array(change_cost))
    space, own_terms = SearchSpace(schedule, first_period), Terms(terms)
    fixed = space.schedule
    guess = fixed if start is None else with_runs_of(fixed, start, first_period)
    plans = [fixed, guess]
    if own_terms:
        with budget.paused():
            own_terms.tally(fixed)
    if len(space.open_clocks):
        if own_terms:
            space.add_terms(sample_terms(space, own_terms, budget, seed, PARAMETERS))
        first = _with_new_runs(space, guess, is_for_search=True)
        seeds = np.random.SeedSequence(seed).generate_state(min(threads, _MOST_THREADS), np.uint64).tolist()
        annealers = [Annealer(space, first, each, PARAMETERS, change_cost, own_terms) for each in seeds]
        with closing(Chains(space, annealers, budget)) as chains:
            Cooling(chains, space, PARAMETERS).search(change_cost)
        for member in chains.members:
            member.check_terms()
        plans.insert(0, chains.winner.best)  # it has settled any ties

    def rank(plan: Schedule) -> tuple[int, int, int, int]:
        cost, breach = own_terms.tally(plan).charges
        cost += change_cost * sum((run_keys(guess) - run_keys(plan)).values())
        return plan.overtime, plan.excess, breach, cost - plan.profit

    # A term may tell one order of the lanes from another.
    best = _with_new_runs(space, min(plans, key=rank), is_for_search=False, sorts_lanes=not own_terms)
    if (broken := own_terms.breaches(best)) or not best.fits:
        raise _none_fits(fixed, best, broken)
    return best


def _none_fits(fixed: Schedule, nearest: Schedule, broken_terms: list[str]) -> InfeasibleError:
    """The terms come first, and then the breaches that the input had already."""
    given = {_place_of(breach) for breach in fixed.breaches()}
    breaches = sorted(nearest.breaches(), key=lambda breach: _place_of(breach) not in given)
    named = [in_a_message(breach) + (", as in the input" if _place_of(breach) in given else "") for breach in breaches]
    more = [f"and {len(named) - _MOST_NAMED} more"] if len(named) > _MOST_NAMED else []
    causes = "; ".join(broken_terms + named[:_MOST_NAMED] + more)
    error = InfeasibleError(f"no plan was found that fits; in the nearest, {causes}", tuple(breaches))
    error.nearest = nearest
    return error


def _place_of(breach: Breach) -> tuple[object, ...]:
    return breach.kind, breach.product, breach.period, breach.machine


def _checked_budget(seconds: float | None, moves: int | None, progress: Progress | None) -> Budget:
    if progress is not None and not callable(progress):
        raise wrong_type("progress", progress, "a function of (seconds, moves, profit)")
    most_seconds = _USUAL_SECONDS if seconds is None and moves is None else checked_seconds(seconds, "seconds")
    most_moves = math.inf if moves is None else to_integer(moves, "moves", AMOUNT)
    return Budget(most_seconds, most_moves, progress, PARAMETERS.quench_seconds)


def _with_new_runs(space: SearchSpace, source: Schedule, is_for_search: bool, sorts_lanes: bool = True) -> Schedule:
    """The fixed runs, and then the source's others, numbered in order. A search has no use for pauses or set-ups."""
    result = space.schedule.copy()
    for number, run in source.runs.items():
        is_new = source.position(number) >= space.fixed[run.period, run.machine]
        if is_new and (not is_for_search or (len(run.products) and space.span[run.period, run.machine])):
            lanes = np.sort(run.products) if sorts_lanes else run.products
            fields = run._replace(setup=0 if is_for_search else run.setup)._asdict()
            result.add(**fields | stored_batch(lanes, len(result.margin)))
    result.keep()
    return result


plan.__module__ = "batchtime"
