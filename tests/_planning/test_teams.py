"""Threads that share one chain."""

import math
from contextlib import closing

import pytest
from forcing import FILM, LOTS

import batchtime as bt
from batchtime._planning.parameters import PARAMETERS
from batchtime._planning.search.annealer import Annealer
from batchtime._planning.search.budget import Budget
from batchtime._planning.search.chains import Chains
from batchtime._planning.search.stage import Stage
from batchtime._planning.space import SearchSpace

PLANTS = {"film": FILM, "lots": LOTS.replace(carry_over=True), "stages": bt.instances.factory(20, 6, 4, 0.9)}


@pytest.mark.parametrize("seconds", [math.inf, 1e9], ids=["in turn", "as they come"])
@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize("name", PLANTS)
def test_the_members_end_each_stretch_with_one_plan(name, size, seconds):
    space, start = SearchSpace(PLANTS[name]), bt.plan(PLANTS[name], moves=2000)
    space.earlier, space.change_cost = start, 5
    members = [Annealer(space, start, seed, PARAMETERS) for seed in range(size)]
    budget = Budget(seconds, 2000 * size + 3, None, 0)  # so that some members have no turn in the last stretch
    profits = {start.profit}
    with closing(Chains(space, members, budget)) as chains:
        chains.team_up(PARAMETERS.turn_moves)
        while budget.spent < 1:
            chains.advance(Stage(50 * space.unit_worth, 1e-5, 300, 0.5, 100))
            assert len({repr(list(member.current.runs.values())) for member in members}) == 1
            assert len({member.prices_of_time[1].tobytes() for member in members}) == 1
            profits.add(bt.reference.Schedule.of(chains.leader.current).profit)
    assert (len(profits) >= 3, budget.made) == (True, budget.moves)


def test_a_member_that_is_left_alone_does_not_wait_for_ever():
    space = SearchSpace(FILM)
    members = [Annealer(space, FILM, seed, PARAMETERS) for seed in range(2)]
    with closing(Chains(space, members, Budget(math.inf, math.inf, None, 0))) as chains:
        chains.team_up(PARAMETERS.turn_moves)
        alone = chains._threads[0].submit(members[1].advance, 1000, Stage(0, 1, 1))
    assert (alone.done(), len(members[1].current)) == (True, 0)


def test_the_members_moves_add_up():
    plant = bt.instances.film_plant(100, 12, 5, 2, 6, 0.9, 0)
    third, whole, shared = (
        sum(bt.plan(plant, moves=moves, threads=threads, seed=seed).profit for seed in range(3))
        for moves, threads in ((30_000, 1), (90_000, 1), (90_000, 3))
    )
    assert shared > (third + whole) / 2 > third
