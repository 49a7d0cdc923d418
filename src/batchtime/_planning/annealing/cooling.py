"""The course of a search: a greedy plan, and then rounds of annealing at temperatures that suit the plant."""

import math
from collections.abc import Callable
from itertools import cycle, pairwise
from time import perf_counter
from typing import NamedTuple

import numpy as np

from batchtime._planning.annealing.annealer import Annealer
from batchtime._planning.annealing.budget import Budget
from batchtime._planning.annealing.chains import STRETCH, Chains
from batchtime._planning.parameters import Parameters
from batchtime._planning.space import SearchSpace

_REPAIRS, _SAMPLED_MOVES = 2, 4000
_DESCENT_MOVES = 20  # for each clock
_MOST_GREEDY_RUNS = 64  # for each clock and product, as an unlimited clock may never stop paying
_POLISH_STEPS = 6


class Heat(NamedTuple):
    """One point in the course of a search."""

    temperature: float
    least_penalty: float  # times the worth of a unit, or of a unit of time
    most_penalty: float
    allowance: float = 0  # the share of the allowed excess and overtime that is still allowed
    allowed_excess: float = 0  # in units
    speed_up: float = 1  # at which the penalties adapt


class Cooling:
    def __init__(self, chains: Chains, space: SearchSpace, parameters: Parameters) -> None:
        self._chains, self._space, self._parameters, self._budget = chains, space, parameters, chains.budget

    def search(self, threads: int, follower: Callable[[], Annealer]) -> None:
        """More chains share the moves, so they join only if each can have a whole round."""
        chains, space, p = self._chains, self._space, self._parameters
        has_start = self._choose_first_plan()
        started, made, small_loss = perf_counter(), self._budget.made, self.sample_losses()
        self._large_loss = max(
            small_loss,
            p.changeover_share * space.changeover_worth,
            p.holding_share * space.holding_worth,
            p.order_share * space.aim.order_worth,
        )
        speed = (self._budget.made - made) / max(perf_counter() - started, math.ulp(1))
        runs = max(len(chains.leader.current), 1)
        size = max(len(space.open_clocks), runs / p.runs_in_a_clock)
        length = size * (p.round_moves[0] + p.round_moves[1] * size)  # past that, another round gains more
        chains.leader.reset_penalties(chains.leader.time_prices)
        chains.join([follower() for _ in range(1, int(min(threads, self._budget.moves / length)))])
        for number, heat in enumerate(cycle(p.rounds)):
            if self._budget.spent == 1 or (self._budget.is_stopping and number):
                return
            hurry = p.hurried_moves * runs / max(min(self._budget.moves_left(speed), length), 1)
            haste = max(1, math.sqrt(hurry), hurry * math.sqrt(hurry) / p.great_hurry)
            hot, cold = heat.hot * self._large_loss / haste, heat.cold * small_loss
            if number and number % 2 == 0:  # where backlog is most of the cost, melting must move that too
                boost = max(space.backlog_worth(chains.winner.best) / self._large_loss, 1)
                hot, cold = hot * boost, cold * boost
            if has_start and number == 0:
                hot *= p.start_heat
            if has_start and space.change_cost and number % 2 == 0:
                hot = min(hot, max(p.change_heat * space.change_cost, hot * p.start_heat**2))
            self._anneal(hot, min(cold, hot), length)

    def _choose_first_plan(self) -> bool:
        """A start may be so stale that a greedy plan without it is better. Gives whether it goes on from a start."""
        leader, fixed = self._chains.leader, self._space.schedule
        has_start = len(leader.current) > len(fixed)
        self._chains.report()
        self._fill_greedily()
        if not has_start:
            return False
        filled, merit = leader.current.copy(), leader.merit
        leader.go_on_from(fixed)
        self._fill_greedily()
        if is_start_better := merit >= leader.merit:
            leader.go_on_from(filled)
        return is_start_better

    def _fill_greedily(self) -> None:
        """Period by period, the machines take a run each in turn."""
        chains, clocks, p = self._chains, self._space.open_clocks, self._parameters
        if chains.leader.current.overtime:
            chains.cut_back(is_for_good=True)
        firsts = np.unique(clocks[:, 0], return_index=True)[1].tolist()
        for first, end in pairwise([*firsts, len(clocks)]):
            for _ in range(_MOST_GREEDY_RUNS * self._space.plant.products):
                if self._budget.spent >= p.first_budget:
                    break
                if not chains.leader.grow(self._budget.deadline(), first, end, p.greedy_tries):
                    break
                chains.report()
        chains.cut_back(is_for_good=False)

    def sample_losses(self) -> float:
        """Descend a little, and then give a small one of the losses that other runs or lanes would bring."""
        chains, p, budget = self._chains, self._parameters, self._budget
        samples = np.zeros((0, _REPAIRS))
        for _ in range((_SAMPLED_MOVES + _DESCENT_MOVES * len(self._space.open_clocks)) // STRETCH + 1):
            if (len(samples) and budget.spent > p.first_budget) or budget.is_reached:
                break
            losses = np.zeros((int(min(STRETCH, budget.moves_left())), _REPAIRS))
            heat = Heat(0, p.least_penalty, p.most_penalty)
            chains.report(chains.leader.advance(budget.deadline(p.first_budget), len(losses), heat, losses))
            samples = np.vstack([samples, losses])[-_SAMPLED_MOVES:]
        chains.cut_back(is_for_good=False)
        small = [float(np.quantile(each[each > 0], p.small_loss_quantile)) for each in samples.T if (each > 0).any()]
        # Where runs wait, small steps in time lead to a large gain, so its size must not set the temperature.
        gain = (chains.leader.current.profit - self._space.schedule.profit) / len(self._space.open_clocks)
        small += [p.clock_share * gain] * (self._space.plant.can_wait and gain > 0)
        return min(small, default=self._space.unit_worth)

    def _anneal(self, hot: float, cold: float, length: float) -> None:
        """One round. Excess and overtime are cheap at first, so that plans can pass each other."""
        chains, space, p, progress = self._chains, self._space, self._parameters, _Progress(self._budget, length)
        while (part := progress.part()) < p.freezing:
            temperature = hot * (cold / hot) ** part
            allowance = min((p.freezing - part) / (p.freezing - p.hardening), 1) ** 2
            allowance *= math.sqrt(temperature / self._large_loss)
            speed_up = part * p.unhurried_moves / max(progress.moves, 1)
            speed_up = p.most_speed_up if self._budget.is_stopping else min(max(speed_up, 1), p.most_speed_up)
            excess = allowance * p.allowed_excess * len(space.open_clocks) * self._large_loss / space.unit_worth
            progress.moves += chains.advance(
                Heat(temperature, p.least_penalty, p.most_penalty, allowance, excess, speed_up)
            )
        prices = [member.time_prices.copy() for member in chains.members]
        chains.cut_back(is_for_good=True)
        for end in ((1 + p.freezing) / 2, 1):  # its own plan settles, and then the best of all
            while progress.part() < end:
                progress.moves += chains.advance(Heat(0, p.final_penalty, p.final_penalty))
            best = chains.winner.best
            for member in chains.members:
                member.check_terms()
                member.go_on_from(best)
        for member, price in zip(chains.members, prices, strict=True):
            member.reset_penalties(price)


def polish(annealer: Annealer, moves: int, small_loss: float, p: Parameters) -> None:
    """A short, cool round in which a breach is dear. Its last step takes only gains."""
    for step in reversed(range(_POLISH_STEPS)):
        heat = Heat(p.polish_heat * small_loss * (step / _POLISH_STEPS) ** 2, 1, p.most_penalty, 0, 0, p.most_speed_up)
        if step == 0:
            annealer.cut_back(math.inf, True)
        annealer.advance(math.inf, (moves + step) // _POLISH_STEPS, heat)
    annealer.cut_back(math.inf, True)


class _Progress:
    """A round ends after `length` moves, or with the budget."""

    def __init__(self, budget: Budget, length: float) -> None:
        self._budget, self._length, self.moves = budget, length, 0
        self._seconds, self._part = budget.seconds, 0.0
        self._origin = budget.spent, self._part

    def part(self) -> float:
        """From 0 to 1. If the budget is cut, the rest of the round goes into what is left."""
        if (spent := self._budget.spent) == 1:
            return 1
        if self._budget.seconds != self._seconds:
            self._seconds, self._origin = self._budget.seconds, (spent, self._part)
        spent_before, part_before = self._origin
        by_budget = part_before + (1 - part_before) * (spent - spent_before) / (1 - spent_before)
        self._part = max(self.moves / self._length, by_budget)
        return self._part
