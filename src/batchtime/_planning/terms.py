"""`Term`: a user's own cost or rule."""

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from batchtime._input.wording import describe, joined, wrong_type
from batchtime._planning.search.tally import Tally
from batchtime._planning.user_functions import BoundCall, check_call, function_name, list_of
from batchtime._plant.arguments import RANGE
from batchtime._schedule.faults import MEANINGS
from batchtime._schedule.schedule import Schedule, plant_of

# What each kind of term is asked about, in the order of the enum in tally.pxd.
INDICES = {
    "product": ("product",),
    "clock": ("period", "machine"),
    "machine": ("machine",),
    "period": ("period",),
    "plan": (),
}
_NUMBERS: Any = (np.integer, Real, np.bool_, Decimal)
_ALLOWED = {
    "product": "that product's nets and runs, but not their starts",
    "clock": "that clock's runs, changeovers, starts and idle time",
    "machine": "that machine's clocks",
    "period": "that period's clocks",
    "plan": "the schedule and its args",
}
_BUSY = next(meaning.message for meaning in MEANINGS.values() if meaning.name == "BUSY")


@dataclass(frozen=True, eq=False)
class Term:
    """A cost or a rule of your own, for `Planner` and `plan`. Its total is the sum of a function's results.

    ==========  =======================================  =====================================================
    `per`       the call                                 it may depend on
    ==========  =======================================  =====================================================
    "product"   ``function(s, product, *args)``          that product's nets and runs, but not their starts
    "clock"     ``function(s, period, machine, *args)``  that clock's runs, changeovers, starts and idle time
    "machine"   ``function(s, machine, *args)``          all of that machine's clocks
    "period"    ``function(s, period, *args)``           all of that period's clocks
    "plan"      ``function(s, *args)``                   anything
    ==========  =======================================  =====================================================

    Parameters
    ----------
    function : callable
        It gives a whole number: the money to take off the profit. It may read the schedule `s`, which need not fit,
        but not edit it. One of `numba.njit` is called from the compiled search with no GIL; any other is slower.
    per : {"product", "clock", "machine", "period", "plan"}
        What it is asked about. After a move, it is asked again only about what the move touched.
    args : tuple
        More arguments for the function.
    hard : bool
        If so, the function gives the size of a breach instead, 0 or more, and a plan fits only if the total is 0.

    Examples
    --------
    >>> def wear(s, period, machine, cost):
    ...     return cost * s.count_on(period, machine)
    >>> term = bt.Term(wear, per="clock", args=(5000,))
    >>> best = bt.plan(bt.instances.load("EPP001"), terms=[term], moves=1000)
    >>> term.total(best) == 5000 * len(best)
    True
    """

    __module__ = "batchtime"

    function: Callable[..., Any]
    _: KW_ONLY
    per: str
    args: tuple[Any, ...] = ()
    hard: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.per, str) and self.per in INDICES):
            raise ValueError(f"{name_of(self)}: {describe('per', (), self.per)}: must be one of {', '.join(INDICES)}")
        if not isinstance(self.hard, bool | np.bool_):
            raise wrong_type(f"{name_of(self)}: hard", self.hard, "True or False")
        check_call(name_of(self), self.function, INDICES[self.per], self.args)

    def total(self, schedule: Schedule) -> int:
        """The sum of the function over all that it is asked about.

        Parameters
        ----------
        schedule : Schedule
            Any, whether it fits or not.

        Raises
        ------
        TypeError, ValueError, OverflowError
            If the function gives no number, a fraction or a negative breach, or the sum passes 2**61 - 1.
        """
        plant_of(schedule)
        return Tally([BoundTerm(self, name_of(self), schedule)], schedule).totals[0]


class BoundTerm(BoundCall):
    """A term that is ready to be asked about one schedule. It words what the function gets wrong."""

    def __init__(self, term: Term, name: str, schedule: Schedule) -> None:
        super().__init__(name, term, len(INDICES[term.per]), schedule, has_result=True)
        self.term, self.scope = term, list(INDICES).index(term.per)
        self.entries = math.prod(getattr(plant_of(schedule), f"{axis}s") for axis in INDICES[term.per])

    def checked(self, value: Any, *indices: int) -> int:
        if type(value) is int and abs(value) <= RANGE and not (self.term.hard and value < 0):
            return value

        def refusal(error: type[Exception], rule: str) -> Exception:
            return error(f"{self.name}{self.about(*indices)}: {describe('its result', (), value)}: {rule}")

        if not isinstance(value, _NUMBERS):
            raise refusal(TypeError, "must be a whole number")
        is_finite = value == value and abs(value) != math.inf
        if value != value or (is_finite and value != int(value)):
            raise refusal(ValueError, "must be a whole number, so round it")
        if not is_finite or abs(int(value)) > RANGE:
            raise refusal(OverflowError, "past the range, 2**61 - 1")
        if self.term.hard and value < 0:
            raise refusal(ValueError, "the size of a breach must be 0 or more")
        return int(value)

    def explained(self, error: BaseException, indices: tuple[int, ...]) -> BaseException:
        if isinstance(error, RuntimeError) and str(error) == _BUSY:
            edit = RuntimeError(f"{self.name} edits the schedule, which a term may only read")
            return edit.with_traceback(error.__traceback__)
        return super().explained(error, indices)

    def about(self, *indices: int) -> str:
        words = plant_of(self._schedule).words
        mentions = [words.mention(axis, index) for axis, index in zip(INDICES[self.term.per], indices, strict=False)]
        return f", for {joined(mentions)}" if mentions else ""


class Terms:
    """Those of one search."""

    def __init__(self, terms: Iterable[Term] | None) -> None:
        self.each = list_of(Term, "terms", terms, "a Term, such as bt.Term(function, per='clock')")
        self.names = [f"terms[{place}] ({function_name(term.function)})" for place, term in enumerate(self.each)]

    def __len__(self) -> int:
        return len(self.each)

    def check(self, schedule: Schedule, totals: list[int]) -> None:
        """Those that were kept up move by move, against a count afresh."""
        afresh = self.tally(schedule).totals if totals else []
        for term, name, kept, total in zip(self.each, self.names, totals, afresh, strict=True):
            if kept != total:
                raise ValueError(
                    f"{name} depends on more than per={term.per!r} allows, which is {_ALLOWED[term.per]}: "
                    f"move by move its total came to {kept}, and counted afresh it is {total}"
                )

    def breaches(self, schedule: Schedule) -> list[str]:
        totals = zip(self.each, self.names, self.tally(schedule).totals, strict=True)
        return [f"{name} is broken by {total}" for term, name, total in totals if term.hard and total]

    def bound_to(self, schedule: Schedule) -> list[BoundTerm]:
        return [BoundTerm(*pair, schedule) for pair in zip(self.each, self.names, strict=True)]

    def tally(self, schedule: Schedule) -> Tally:
        return Tally(self.bound_to(schedule), schedule)


def name_of(term: Term) -> str:
    return f"the term {function_name(term.function)}"
