"""The course of a search: a greedy plan, and then rounds of annealing at temperatures that suit the plant."""

import math
from collections.abc import Iterator
from itertools import cycle, pairwise
from time import monotonic

import numpy as np

from batchtime._planning.crew import Crew
from batchtime._planning.outlook import Outlook

# Each round starts from the best plan so far. Its first and last temperatures are multiples of a large loss and of a
# small one. Some rounds melt that plan, and others polish it. A large plant spends all its time on the first.
ROUNDS = ((1.5, 0.014), (0.04, 0.004), (2.2, 0.014), (0.3, 0.014), (1.5, 0.014), (0.15, 0.006))
# The most that a unit of excess may cost, as multiples of a unit's worth, and how far into a round each takes over.
SOFT_PENALTY, HARD_PENALTY, FINAL_PENALTY = 2.0, 300.0, 1e6
HARDENING, NO_LEEWAY, FREEZING = 0.65, 0.94, 0.97
# The excess that plans may keep for each clock, in units worth a loss midway between the temperature and a large one.
# The penalty then settles at what room is really worth, so that one run can give up room and a later move use it.
LEEWAY = 0.6
UNHURRIED_MOVES = 400_000  # in a shorter round, the penalty must adapt faster
GREEDY_TRIES = 50
SAMPLED_STRETCHES = 4


def search(crew: Crew, outlook: Outlook, has_start: bool) -> None:
    _fill_greedily(crew, outlook)
    started, clocks = monotonic(), len(outlook.open_clocks)
    small_loss = _small_loss(crew, outlook)
    large_loss = max(small_loss, 0.3 * outlook.changeover_worth)
    speed = len(crew.members) * crew.budget.made / max(monotonic() - started, 1e-6)
    length = clocks * (20_000 + 2_000 * clocks)  # in moves; past that, another round gains more than a longer one
    crew.go_on_from(crew.leader.current)
    crew.is_together = len(crew.members) > 1 and crew.budget.moves_left(speed) < length
    for number, (hot, cold) in enumerate(cycle(ROUNDS)):
        if crew.budget.spent == 1:
            return
        # A start that was given is worth a round that does not melt it.
        first = hot * large_loss / (4 if has_start and number == 0 else 1)
        _anneal(crew, first, cold * small_loss, length, LEEWAY * clocks * math.sqrt(large_loss) / outlook.unit_worth)


def _fill_greedily(crew: Crew, outlook: Outlook) -> None:
    """Period by period, the machines take a run each in turn."""
    crew.leader.take_out_overtime()
    firsts = np.unique(outlook.open_clocks[:, 0], return_index=True)[1].tolist()
    for first, end in pairwise([*firsts, len(outlook.open_clocks)]):
        while crew.budget.spent < 0.5 and crew.leader.grow(first, end, GREEDY_TRIES):
            crew.report()
    crew.leader.try_without_excess()


def _small_loss(crew: Crew, outlook: Outlook) -> float:
    """Descend a little, and then take the lowest tenth of what other runs or lanes would lose."""
    samples = []
    for _ in range(SAMPLED_STRETCHES + 20 * len(outlook.open_clocks) // crew.stretch + 1):
        samples.append(np.zeros(int(min(crew.stretch, crew.budget.moves_left()))))
        crew.leader.advance(len(samples[-1]), 0, 0, SOFT_PENALTY, 0, 1, samples[-1])
        crew.report(len(samples[-1]))
        del samples[:-SAMPLED_STRETCHES]
        if crew.budget.spent > 0.2:
            break
    losses = np.concatenate(samples)
    crew.leader.try_without_excess()
    return float(np.quantile(losses[losses > 0], 0.1)) if losses.any() else outlook.unit_worth


def _anneal(crew: Crew, hot: float, cold: float, length: int, leeway_scale: float) -> None:
    """It ends after `length` moves, or with the budget. Excess is cheap at first, so that plans can pass each other."""
    made, spent_before = 0, crew.budget.spent

    def parts_up_to(end: float) -> Iterator[float]:
        while (spent := crew.budget.spent) < 1:
            if (part := max(made / length, (spent - spent_before) / (1 - spent_before))) >= end:
                return
            yield part

    for part in parts_up_to(FREEZING):
        most = SOFT_PENALTY * (HARD_PENALTY / SOFT_PENALTY) ** max(0, (part - HARDENING) / (1 - HARDENING))
        temperature = hot * (cold / hot) ** part
        share = min(max((NO_LEEWAY - part) / (FREEZING - HARDENING), 0), 1)
        own_moves = made / (len(crew.members) if crew.is_together else 1)
        pace = min(max(part * UNHURRIED_MOVES / max(own_moves, 1), 1), 20)
        made += crew.advance(temperature, 0, most, share * leeway_scale * math.sqrt(temperature), pace)
    for member in crew.members:
        member.take_out_excess()
    for end in ((1 + FREEZING) / 2, 1):  # its own plan settles, and then the best of all
        for _ in parts_up_to(end):
            made += crew.advance(0, FINAL_PENALTY, FINAL_PENALTY, 0, 1)
        crew.go_on_from(crew.best)
