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
from batchtime._planning.first_guess import Earlier, indices_in, with_runs_of, without_guesses
from batchtime._planning.parameters import PARAMETERS
from batchtime._planning.search.annealer import Annealer
from batchtime._planning.search.budget import Budget, Progress
from batchtime._planning.search.chains import Chains
from batchtime._planning.search.cooling import Cooling
from batchtime._planning.short_runs import mend_short_runs
from batchtime._planning.space import Aim, SearchSpace
from batchtime._planning.term_prices import sample_terms
from batchtime._planning.terms import Term, Terms
from batchtime._planning.turns import Turns, excusing
from batchtime._plant.arguments import check_range
from batchtime._plant.ranks import CRITERIA, Ranks
from batchtime._schedule.schedule import Schedule, plant_of
from batchtime._solvers.worker import checked_seconds

USUAL_SECONDS, _MOST_THREADS, _MOST_NAMED = 10, 64, 3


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
    """Search for the best plan for a plant.

    That is the most profitable, or with `orders_first`, the most profitable of those whose `lateness` is least. It is
    simulated annealing, so the plan is good but need not be the best. Among plans of equal profit it prefers less
    backlog, then less surplus, then fewer runs.

    Parameters
    ----------
    schedule : Schedule
        The plant, which must have widths or `max_lanes`. It is not changed. Any runs that it has, but for its
        `guesses`, are fixed, and come first on their machines in their periods.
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
        Money that the search charges for each run that it adds to `start`, drops or gives another time. It is no part
        of `profit`. An order with no price outranks it only if it is new, altered or newly late.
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
        If any number of lanes would fit, or its profit has no limit; or if a term depends on
        more than its `per` allows. An error in a term's function comes through as it is.
    """
    budget = _checked_budget(seconds, moves, progress)
    seed, threads = to_integer(seed, "seed", AMOUNT), to_integer(threads, "threads", AMOUNT)
    if threads == 0:
        raise ValueError("threads is 0: must be at least 1")
    first_period = to_integer(first_period, "first_period", AMOUNT)
    change_cost = to_integer(change_cost, "change_cost", AMOUNT)
    check_range("change_cost", np.array(change_cost))
    plant_of(schedule)
    earlier = start if start is None or isinstance(start, Earlier) else Earlier(start, start)
    if earlier:
        plant_of(earlier.rest, "start")
    fixed = without_guesses(schedule)
    if earlier is None and len(fixed) < len(schedule):
        earlier = Earlier(schedule, schedule)
    search = _Search(SearchSpace(fixed, first_period), Terms(terms), budget, seed, threads)
    guess = with_runs_of(fixed, earlier.rest, first_period) if earlier else fixed
    best = search.best_from(guess, earlier.whole if earlier and change_cost else None, change_cost)
    if (broken := search.terms.breaches(best)) or not best.fits:
        raise _none_fits(fixed, best, broken)
    return best


class _Search:
    def __init__(self, space: SearchSpace, terms: Terms, budget: Budget, seed: int, threads: int) -> None:
        self._space, self.terms, self._budget = space, terms, budget
        self._seeds = np.random.SeedSequence(seed).generate_state(min(threads, _MOST_THREADS), np.uint64).tolist()
        self._term_prices = None
        if terms:
            with budget.paused():
                terms.tally(space.schedule)
            if len(space.open_clocks):
                self._term_prices = sample_terms(space, terms, budget, seed, PARAMETERS)
                space.add_terms(self._term_prices)

    def best_from(self, guess: Schedule, earlier: Schedule | None, change_cost: int) -> Schedule:
        """`earlier` is the whole plan that the guess came from, if changes to it are charged."""
        space, fixed, ranks = self._space, self._space.schedule, self._space.plant.ranks
        space.earlier, plans = _with_new_runs(space, guess, is_for_search=True), [fixed, guess]
        if earlier is not None:
            space.change_cost = change_cost
            if fixed.orders_first:
                ranks = excusing(ranks, earlier, *(indices_in(fixed, earlier, axis) for axis in ("product", "period")))
        if len(space.open_clocks):
            plans.insert(0, self._take_turns(ranks) if fixed.orders_first else self._anneal(space, space.earlier))
        space.aim = Aim(ranks)
        # A term may tell one order of the lanes from another.
        best = _with_new_runs(space, min(plans, key=self._rank), is_for_search=False, sorts_lanes=not self.terms)
        if fixed.orders_first and best.fits and self._budget.made:
            kept = set(guess.runs.values() if space.change_cost else ())
            free = [number for number, run in best.runs.items() if number not in fixed.runs and run not in kept]
            mend_short_runs(best, free, lambda plan: not self.terms.breaches(plan))
        return best

    def _rank(self, plan: Schedule) -> tuple[int, ...]:
        cost, breach = self.terms.tally(plan).charges
        changes, (*lateness, charge) = self._demerits(plan)
        return (
            plan.overtime,
            plan.excess,
            breach,
            *lateness,
            cost + charge + self._space.change_cost * changes - plan.profit,
        )

    def _demerits(self, plan: Schedule) -> tuple[int, list[int]]:
        space = self._space
        if not (space.change_cost or plan.orders_first):
            return 0, [0]
        return Annealer(space, _with_new_runs(space, plan, is_for_search=True), 0, PARAMETERS).demerits

    def _anneal(self, space: SearchSpace, start: Schedule) -> Schedule:
        annealers = [Annealer(space, start, seed, PARAMETERS, self.terms) for seed in self._seeds]
        with closing(Chains(space, annealers, self._budget)) as chains:
            Cooling(chains, space, PARAMETERS).search()
        for member in chains.members:
            member.check_terms()
        return chains.winner.best  # it has settled any ties

    def _take_turns(self, ranks: Ranks) -> Schedule:
        space, best = self._space, self._space.earlier
        turns = Turns(space, ranks, space.change_cost, PARAMETERS)
        for turn in (to_come := [turns.first()]):
            if turn.has_safety and space.extra_time.any():
                space = self._without_more_extra_time(best)
            space.aim_at(turns.aim(turn, best))
            self._budget.take_turn(turn.share)
            best = self._anneal(space, _with_new_runs(space, best, is_for_search=True))
            if len(to_come) == 1 and not self._budget.is_stopping:
                to_come += turns.later(np.array(self._demerits(best)[1][CRITERIA:]))
        return _with_new_runs(self._space, best, is_for_search=True)

    def _without_more_extra_time(self, plan: Schedule) -> SearchSpace:
        """Safety stock with no price buys none."""
        old = self._space
        busy = np.zeros_like(plan.time_limit)
        for number, run in plan.runs.items():
            busy[run.period, run.machine] = plan.start(number) + run.time
        time_limit = np.where(old.extra_time, np.clip(busy, plan.regular_time, plan.time_limit), plan.time_limit)
        space = SearchSpace(old.schedule.replace(time_limit=time_limit), int(old.open_clocks[0, 0]))
        space.earlier, space.change_cost = old.earlier, old.change_cost
        if self._term_prices:
            space.add_terms(self._term_prices)
        return space if len(space.open_clocks) else old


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
    most_seconds = USUAL_SECONDS if seconds is None and moves is None else checked_seconds(seconds, "seconds")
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
