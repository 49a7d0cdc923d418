"""`Planner` and `plan`: check the request, search, and hand over the best plan."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from time import perf_counter
from typing import Any

import numpy as np

from batchtime._input.conversion import AMOUNT, INDEX, to_integer
from batchtime._input.wording import wrong_type
from batchtime._model.breach import Breach, in_a_message
from batchtime._model.errors import InfeasibleError
from batchtime._planning.annealing.annealer import OPERATORS, Annealer
from batchtime._planning.annealing.budget import Budget, Progress
from batchtime._planning.annealing.chains import Chains
from batchtime._planning.annealing.cooling import Cooling, polish
from batchtime._planning.first_guess import Earlier, indices_in, with_runs_of, without_guesses
from batchtime._planning.operators import Operator, Record, Statistics, bind_operator
from batchtime._planning.parameters import PARAMETERS
from batchtime._planning.short_runs import mend_short_runs
from batchtime._planning.space import Aim, SearchSpace
from batchtime._planning.term_prices import sample_terms
from batchtime._planning.terms import Term, Terms
from batchtime._planning.turns import Turns, excusing
from batchtime._planning.user_functions import list_of
from batchtime._plant.arguments import check_range
from batchtime._plant.ranks import CRITERIA
from batchtime._schedule.schedule import Schedule, plant_of, with_runs
from batchtime._solvers.worker import checked_seconds

USUAL_SECONDS, _MOST_THREADS, _MOST_NAMED = 10, 64, 3


class Planner:
    """A search for a plant's best plan, which you can drive and extend. Only one thread may use it at a time.

    The best is the most profitable, or with `orders_first`, the most profitable of those whose `lateness` is least. It
    is simulated annealing, so its plans are good but need not be the best. Among plans of equal profit it prefers less
    backlog, then less surplus, then fewer runs. A run that it adds has at most 64 lanes, and no set-up.

    Parameters
    ----------
    plant : Schedule
        It must have widths or `max_lanes`, and is not changed. Any runs that it has, but for its `guesses`, are fixed,
        and come first on their machines in their periods.
    start : Schedule, optional
        An earlier plan, whose runs are a first guess. They are matched by names and labels, or else by index,
        and a warning counts those that cannot be used. If they fit, the result is no worse.
    fixed : sequence of int
        Numbers of `start`'s runs that keep their lanes, time, clock and order. Others may go before and between them.
    terms : list of Term
        Your own costs and rules. The search maximises the profit less their costs, which are no part of `profit`. A
        plan fits only if the hard ones come to 0.
    operators : list of Operator
        Your own moves. Numba's time to compile them, or the terms, is no part of `seconds`.
    seed : int
        For the random choices.
    threads : int
        The most that `run` may use. Each has a search of its own, and they share their best plans.
    first_period : int
        No run is added before this period.
    change_cost : int
        Money that the search charges for each run that it adds to `start`, drops or gives another time. It is no part
        of `profit`. An order with no price outranks it only if it is new, altered or newly late.

    Raises
    ------
    ValueError
        If any number of lanes would fit, or the profit has no limit.

    Examples
    --------
    >>> planner = bt.Planner(bt.instances.load("EPP001"), seed=1)
    >>> best = planner.run(seconds=10, target=50_000_000)
    >>> planner.improve(best, moves=2000).profit >= best.profit >= 50_000_000
    True
    """

    __module__ = "batchtime"

    def __init__(
        self, plant: Schedule, *, start: Schedule | None = None, fixed: Iterable[int] = (), terms: Iterable[Term] = (),
        operators: Iterable[Operator] = (), seed: int = 0, threads: int = 1, first_period: int = 0,
        change_cost: int = 0,
    ) -> None:  # fmt: skip
        self._seeds = np.random.SeedSequence(to_integer(seed, "seed", AMOUNT))
        self._threads = min(to_integer(threads, "threads", AMOUNT), _MOST_THREADS)
        if self._threads == 0:
            raise ValueError("threads is 0: must be at least 1")
        self._first_period = to_integer(first_period, "first_period", AMOUNT)
        change_cost = to_integer(change_cost, "change_cost", AMOUNT)
        check_range("change_cost", np.array(change_cost))
        ranks, self._terms = plant_of(plant).ranks, Terms(terms)
        self._operators = list_of(Operator, "operators", operators, "an Operator, such as bt.Operator(function)")
        self._names = [*OPERATORS, *(str(operator.name) for operator in self._operators)]
        if len(set(self._names)) < len(self._names):
            raise ValueError(f"two operators are named {Counter(self._names).most_common(1)[0][0]}: give one a name")
        earlier = start if start is None or isinstance(start, Earlier) else Earlier(start, start)
        numbers = _checked_numbers(fixed, earlier)
        self._own = kept = guess = without_guesses(plant)
        if earlier := earlier or (Earlier(plant, plant) if len(kept) < len(plant) else None):
            kept, guess = with_runs_of(kept, earlier.rest, numbers, self._first_period)
        if earlier and change_cost and plant.orders_first:
            axes = (indices_in(plant, earlier.whole, axis) for axis in ("product", "period"))
            ranks = excusing(ranks, earlier.whole, *axes)
        self._space = SearchSpace(kept, self._first_period, self._own, guess, change_cost if earlier else 0, Aim(ranks))
        self._guess, self._totals = guess, np.zeros((len(self._names), len(Record._fields)))
        self._chains: Chains | None = None  # while it runs
        self._polisher: Annealer | None = None  # it also ranks plans
        self._best: tuple[tuple[int, ...], Schedule] | None = None
        self._small_loss, self._code = 0.0, list[Any]()

    @property
    def best(self) -> Schedule | None:
        """A copy of the best plan so far, or None if none fits yet. `progress` may read it."""
        if self._chains and self._chains.winner.value is not None:
            return self._chains.winner.best.copy()
        return self._best[1].copy() if self._best and not any(self._best[0][:3]) else None

    @property
    def statistics(self) -> Statistics:
        """A dict with each operator's `tries`, `acceptances`, `gain` and `seconds`, by name. It prints as a table.

        The gain is the sum of the rises in the profit less the terms. The seconds include the repairs.
        """
        at_work = [*(self._chains.members if self._chains else ()), *filter(None, [self._polisher])]
        rows = sum((annealer.statistics for annealer in at_work), self._totals).tolist()
        records = (Record(int(tries), int(taken), int(gain), seconds) for tries, taken, gain, seconds in rows)
        return Statistics(zip(self._names, records, strict=True))

    def run(
        self, *, seconds: float | None = None, moves: int | None = None, target: int | None = None,
        progress: Progress | None = None,
    ) -> Schedule:  # fmt: skip
        """Search on from the best plan so far, and give the best.

        Parameters
        ----------
        seconds : float, optional
            How long to search. With neither this nor `moves`, it is 10.
        moves : int, optional
            The most moves to try, over all threads. With this alone, the same `seed`, `threads` and calls give the
            same plan on any machine, though not in another release.
        target : int, optional
            It ends as soon as a plan that fits has this profit, less the terms.
        progress : callable, optional
            It is called a few times a second with the seconds, the moves, and the best profit less the terms, or None.
            A true result ends the search within a second.

        Raises
        ------
        InfeasibleError
            If no plan that fits was found. Its `nearest` has the least overtime, then the least excess, then the
            least breach of the terms, and then the most profit.
        ValueError
            If a term depends on more than its `per` allows. An error in your own function comes through as it is.
        """
        if progress is not None and not callable(progress):
            raise wrong_type("progress", progress, "a function of (seconds, moves, profit)")
        most_seconds = USUAL_SECONDS if seconds is None and moves is None else checked_seconds(seconds, "seconds")
        most_moves = math.inf if moves is None else to_integer(moves, "moves", AMOUNT)
        budget = Budget(
            most_seconds, most_moves, progress, math.inf if target is None else to_integer(target, "target", INDEX)
        )
        self._prepare(budget)
        start, space = self._guess, self._space
        for plan in () if self._best else (space.schedule, start):
            self._offer(plan)
        if len(space.open_clocks):
            found = self._take_turns(start, budget) if start.orders_first else self._anneal(space, start, budget)
            if start.orders_first and found.fits and budget.made and not budget.is_reached:
                self._mend(found)
            self._offer(found)
        assert self._best
        rank, best = self._best
        own = self._own.runs  # the others are numbered anew, in order
        self._guess = with_runs(self._own, [(n if n in own else None, run) for n, run in best.runs.items()])
        return self._checked(self._guess.copy(), rank)

    def improve(self, schedule: Schedule, *, moves: int) -> Schedule:
        """A short, cool search from that plan, on one thread. If the plan fits, the result is no worse.

        Parameters
        ----------
        schedule : Schedule
            One of the same plant, which holds the fixed runs. It need not fit, and is not changed.
        moves : int
            How many to try. The first call also samples some thousands, to find a temperature.

        Raises
        ------
        InfeasibleError, ValueError
            As `run` does.
        """
        moves, space, _ = to_integer(moves, "moves", AMOUNT), self._space, plant_of(schedule)
        polisher = self._prepare(Budget(math.inf, math.inf))
        if plant_of(schedule).digest != space.plant.digest:
            raise ValueError("schedule is of another plant: give it to a new Planner as start")
        for clock in np.ndindex(space.span[: self._first_period].shape):
            if schedule.count_on(*clock) > space.schedule.count_on(*clock):
                raise ValueError(f"schedule has a run before first_period that is not fixed: {space.mention(*clock)}")
        polisher.go_on_from(schedule, forgets_best=True)
        if moves and len(space.open_clocks):
            if not self._small_loss:
                sampler = Chains(self._annealer(self._polishing, schedule), Budget(math.inf, math.inf))
                self._small_loss = Cooling(sampler, self._polishing, PARAMETERS).sample_losses()
            polish(polisher, moves, self._small_loss, PARAMETERS)
            polisher.check_terms()
        if self._best is None or polisher.rank < self._best[0]:
            self._best = polisher.rank, polisher.best.copy()
            self._guess = self._best[1]
        return self._checked(polisher.best.copy(), polisher.rank)

    def _prepare(self, budget: Budget) -> Annealer:
        """The first time, and again if Numba has compiled one of the user's functions anew."""
        if self._polisher and self._code == self._code_now():
            return self._polisher
        started, space = perf_counter(), self._space
        for operator in self._operators:
            bind_operator(operator, space.schedule)
        self._terms.bound_to(space.schedule)
        budget.started += perf_counter() - started
        if self._terms:
            self._space = space = space.with_terms(sample_terms(space, self._terms, budget, self._seed(), PARAMETERS))
        self._polishing = space.aimed_at(Turns(space, PARAMETERS).polishing()) if space.schedule.orders_first else space
        self._totals += self._polisher.statistics if self._polisher else 0
        self._polisher, self._code = self._annealer(self._polishing, space.schedule), self._code_now()
        self._best = None
        return self._polisher

    def _code_now(self) -> list[Any]:
        functions = [each.function for each in self._terms.each] + [each.function for each in self._operators]
        return [code.library for function in functions for code in getattr(function, "overloads", {}).values()]

    def _seed(self) -> int:
        return int(self._seeds.spawn(1)[0].generate_state(1, np.uint64)[0])

    def _annealer(self, space: SearchSpace, start: Schedule) -> Annealer:
        return Annealer(space, start, self._seed(), PARAMETERS, self._terms, self._operators)

    def _rank(self, plan: Schedule) -> tuple[int, ...]:
        assert self._polisher
        self._polisher.go_on_from(plan, forgets_best=True)
        return self._polisher.rank

    def _offer(self, plan: Schedule) -> None:
        """Of two that rank alike, the later has had its ties settled."""
        if (rank := self._rank(plan)) <= (self._best[0] if self._best else rank):
            self._best = rank, plan.copy()

    def _anneal(self, space: SearchSpace, start: Schedule, budget: Budget) -> Schedule:
        threads = self._threads if budget.seconds == math.inf else min(self._threads, os.cpu_count() or 1)
        self._chains = chains = Chains(self._annealer(space, start), budget)
        try:
            Cooling(chains, space, PARAMETERS).search(threads, lambda: self._annealer(space, chains.leader.current))
            chains.winner.check_terms()
        except KeyboardInterrupt:
            self._offer(chains.winner.best)
            raise
        finally:
            self._chains, self._totals = None, sum((member.statistics for member in chains.members), self._totals)
        return chains.winner.best

    def _take_turns(self, best: Schedule, budget: Budget) -> Schedule:
        turns = Turns(self._space, PARAMETERS)
        for turn in (to_come := [turns.first()]):
            budget.take_turn(turn.share)
            best = self._anneal(self._space.aimed_at(turns.aim(turn, best)), best, budget)
            if len(to_come) == 1 and not (budget.is_stopping or budget.is_reached):
                to_come += turns.later(np.array(self._rank(best)[3:-2:CRITERIA]))
        return best

    def _mend(self, plan: Schedule) -> None:
        kept = {
            *self._space.schedule.runs.values(),
            *(self._space.earlier.runs.values() if self._space.change_cost else ()),
        }
        free = [number for number, run in plan.runs.items() if run not in kept and len(run.products)]
        mend_short_runs(plan, free, lambda plan: not self._terms.breaches(plan))

    def _checked(self, plan: Schedule, rank: tuple[int, ...]) -> Schedule:
        """The error names the terms first, and then the breaches that the input had already."""
        if not any(rank[:3]):
            return plan
        given = {_place_of(breach) for breach in self._space.schedule.breaches()}
        breaches = sorted(plan.breaches(), key=lambda breach: _place_of(breach) not in given)
        named = [in_a_message(each) + (", as in the input" if _place_of(each) in given else "") for each in breaches]
        more = [f"and {len(named) - _MOST_NAMED} more"] if len(named) > _MOST_NAMED else []
        causes = "; ".join(self._terms.breaches(plan) + named[:_MOST_NAMED] + more)
        error = InfeasibleError(f"no plan was found that fits; in the nearest, {causes}", tuple(breaches))
        error.nearest = plan
        raise error


def plan(
    schedule: Schedule, *, seconds: float | None = None, moves: int | None = None, seed: int = 0, threads: int = 1,
    start: Schedule | None = None, first_period: int = 0, progress: Progress | None = None, change_cost: int = 0,
    terms: Iterable[Term] = (), operators: Iterable[Operator] = (), fixed: Iterable[int] = (),
    target: int | None = None,
) -> Schedule:  # fmt: skip
    """Search for the best plan for a plant, and give a new schedule that fits. It builds a `Planner`, and runs it.

    Parameters
    ----------
    schedule : Schedule
        The plant.
    start, fixed, terms, operators, seed, threads, first_period, change_cost
        As for `Planner`.
    seconds, moves, target, progress
        As for `Planner.run`. With neither `seconds` nor `moves`, it takes 10 seconds.

    Raises
    ------
    InfeasibleError
        If no plan that fits was found. It has the `nearest`.
    """
    return Planner(
        schedule, start=start, fixed=fixed, terms=terms, operators=operators, seed=seed, threads=threads,
        first_period=first_period, change_cost=change_cost,
    ).run(seconds=seconds, moves=moves, target=target, progress=progress)  # fmt: skip


def _checked_numbers(fixed: Iterable[int], earlier: Earlier | None) -> set[int]:
    if not isinstance(fixed, Iterable | None):
        raise wrong_type("fixed", fixed, "a list of numbers of start's runs")
    numbers = {to_integer(number, "an entry of fixed", INDEX) for number in (() if fixed is None else fixed)}
    if earlier:
        plant_of(earlier.rest, "start")
    if missing := numbers - (earlier.rest.runs.keys() if earlier else set()):
        raise ValueError(f"fixed has {min(missing)}: {'start has no such run' if earlier else 'it needs a start'}")
    return numbers


def _place_of(breach: Breach) -> tuple[object, ...]:
    return breach.kind, breach.product, breach.period, breach.machine


plan.__module__ = "batchtime"
