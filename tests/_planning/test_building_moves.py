from collections import Counter

from forcing import FILM, LOTS, count, outcomes

import batchtime as bt
from batchtime._planning.annealing.annealer import Annealer
from batchtime._planning.parameters import PARAMETERS
from batchtime._planning.space import SearchSpace
from batchtime._planning.terms import Terms
from batchtime._plant.run import run_key


def clocks(runs):
    return {run[2:4] for run in runs}


def test_insert():
    found = outcomes("insert insert_beside")
    assert all((len(move.added), move.removed, move.changed) == (1, [], []) for move in found)
    assert count(found, lanes=lambda move: len(move.added[0].products) > 1) >= 30


def test_serve():
    """The plant has too little time for its orders."""
    found = outcomes("serve serve_from_lot", LOTS.replace(time_limit=40))
    for move in found:
        [run] = move.added + [new for _, new in move.changed]
        [product] = run.products
        assert any(move.before.net(d, product) < 0 == move.after.net(d, product) for d in range(run.period, 6))
    assert count(found, new=lambda move: move.added, longer=lambda move: move.changed) >= 10


def test_rebuild():
    found = outcomes("rebuild_colour")
    for move in found:
        assert len({FILM.colour[run.products[0]] for run in move.removed + move.added}) == 1
        assert clocks(move.added) <= clocks(move.removed)
    assert count(found, several=lambda move: len(clocks(move.added)) > 1) >= 10


def test_restore():
    start, other = bt.plan(FILM, moves=5000), bt.plan(FILM, moves=0)
    annealer = Annealer(SearchSpace(FILM, earlier=start, change_cost=1), start, 0, PARAMETERS, Terms(()))

    def run_keys(plan):
        return Counter(map(run_key, plan.runs.values()))

    assert not any(annealer.force("restore_instead") for _ in range(20))
    annealer.go_on_from(other)
    for name in ["restore_instead"] * 300 + ["restore"] * 3000:
        annealer.force(name)
    assert (run_keys(start) - run_keys(other)).total() > 5
    assert not run_keys(start) - run_keys(annealer.current)
