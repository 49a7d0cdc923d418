"""The course of a search: a greedy plan, and then rounds of annealing at temperatures that suit the plant."""

from itertools import cycle, pairwise
from time import monotonic
from typing import NamedTuple

import numpy as np

from batchtime._planning.crew import Crew
from batchtime._planning.outlook import Outlook

HOT, COLD = 1.5, 0.06  # as multiples of a small loss
ROUND_MOVES = 50_000  # for each open clock; past that, another round gains more than a longer one
REHEATS = (1.0, 0.5, 2.0, 0.3)  # of HOT, for each round in turn
SOFT_PENALTY, HARD_PENALTY = 1.0, 300.0  # for a unit of excess, as multiples of a unit's worth
HARDENING, FREEZING = 0.5, 0.98  # how far into a round each starts
_GREEDY_TRIES, _SAMPLE = 50, 4


class Scale(NamedTuple):
    """What a small step down costs: by another changeover, and by any change of runs or lanes."""

    changeover: float
    step: float


def search(crew: Crew, outlook: Outlook, has_start: bool) -> None:
    _fill_greedily(crew, outlook)
    started = monotonic()
    scale = _measure(crew, outlook)
    speed = crew.budget.made / max(monotonic() - started, 1e-6)
    length = ROUND_MOVES * len(outlook.open_clocks)
    crew.go_on_from(crew.leader.current)
    crew.is_together = len(crew.members) > 1 and crew.budget.moves_left(speed * len(crew.members)) < TOGETHER * length
    # A start that was given is worth a round that does not melt it.
    for reheat in cycle(REHEATS[::-1] if has_start else REHEATS):
        if crew.budget.spent == 1:
            return
        _anneal(crew, reheat * HOT * max(scale), COLD * scale.step, length)
        crew.go_on_from(crew.best)


TOGETHER = 1


def _fill_greedily(crew: Crew, outlook: Outlook) -> None:
    """Period by period, the machines take a run each in turn."""
    crew.leader.take_out_overtime()
    firsts = np.unique(outlook.open_clocks[:, 0], return_index=True)[1].tolist()
    for first, end in pairwise([*firsts, len(outlook.open_clocks)]):
        while crew.budget.spent < 0.5 and crew.leader.grow(first, end, _GREEDY_TRIES):
            crew.report()
    crew.leader.try_without_excess()


def _measure(crew: Crew, outlook: Outlook) -> Scale:
    """Descend a little, and then see what the moves that are refused would lose."""
    losses: list[float] = []
    for stretches_left in reversed(range(_SAMPLE + 20 * len(outlook.open_clocks) // crew.stretch + 1)):
        if losses and crew.budget.spent > 0.2:
            break
        sample = np.zeros(int(min(crew.stretch, crew.budget.moves_left())))
        crew.leader.advance(len(sample), 0, 0, SOFT_PENALTY, sample)
        crew.report(len(sample))
        losses = losses * (stretches_left < _SAMPLE) + sample[sample > 0].tolist()
    return Scale(0.3 * outlook.changeover_worth, float(np.quantile(losses or [outlook.unit_worth], 0.1)))


def _anneal(crew: Crew, hot: float, cold: float, length: int) -> None:
    """It ends after `length` moves, or with the budget. Excess is cheap at first, so that plans can pass each other."""
    made, spent_before, is_frozen = 0, crew.budget.spent, False
    while (part := max(made / length, (crew.budget.spent - spent_before) / (1 - spent_before or 1))) < 1:
        if crew.budget.spent == 1:
            break
        if part < FREEZING:
            most = SOFT_PENALTY * (HARD_PENALTY / SOFT_PENALTY) ** max(0, (part - HARDENING) / (1 - HARDENING))
            made += crew.advance(hot * (cold / hot) ** part, 0, most)
        else:
            for member in () if is_frozen else crew.members:
                member.take_out_excess()
            made, is_frozen = made + crew.advance(0, HARD_PENALTY**2, HARD_PENALTY**2), True
    crew.leader.try_without_excess()
