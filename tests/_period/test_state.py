"""State against a plain model."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from support import TOP, TWO_PRODUCTS, arguments, as_lists, batch_time, instances, quantities, stand_alone

import batchtime as bt

SIZE = 5
batches = st.lists(st.integers(0, SIZE - 1), max_size=6)


def less(room, used):
    return room if room == TOP else room - used


class Machine(RuleBasedStateMachine):
    @initialize(instance=instances([SIZE]))
    def start(self, instance):
        self.state = bt.Problem(*instance).state()
        self.history = [instance]
        self.left_behind = []

    @rule(batch=batches, data=st.data())
    def commit(self, batch, data):
        now = self.history[-1]
        rates = data.draw(st.none() | st.lists(quantities, min_size=len(batch), max_size=len(batch)))
        limit = data.draw(st.none() | quantities)
        products, alone = stand_alone((*now[:6], now[6] if limit is None else limit), batch, rates)
        longest = bt.reference.max_time(*alone)
        assert self.state.max_time(batch, rate=rates, time_limit=limit) == longest
        time = data.draw(st.sampled_from([None, longest // 3, min(longest + 1, TOP)]))
        plan = bt.reference.solve(*alone[:6], longest if time is None else time)
        if (time or 0) > longest or max(plan.production, default=0) > TOP:
            with pytest.raises(bt.InfeasibleError if (time or 0) > longest else OverflowError):
                self.state.commit(batch, time=time, rate=rates, time_limit=limit)
            return
        assert as_lists(self.state.commit(batch, time=time, rate=rates, time_limit=limit)) == as_lists(plan)
        columns = [list(column) for column in now[1:4]]
        for column, used in zip(columns, (plan.delivered, plan.outlet, plan.stock), strict=True):
            for product, amount in zip(products, used, strict=True):
                column[product] = less(column[product], amount)
        self.history.append((now[0], *columns, less(now[4], sum(plan.outlet)), less(now[5], sum(plan.stock)), now[6]))

    @rule()
    def undo(self):
        if len(self.history) == 1:
            with pytest.raises(IndexError, match="no commit to undo"):
                self.state.undo()
        else:
            self.state.undo()
            self.history.pop()

    @rule(
        clone=st.sampled_from(
            [bt.State.copy, copy.copy, copy.deepcopy, lambda state: pickle.loads(pickle.dumps(state))]
        )
    )
    def go_on_with_a_copy(self, clone):
        self.left_behind.append((self.state, self.history[-1]))
        self.state = clone(self.state)

    @rule(batch=batches.map(set))
    def populations(self, batch):
        expected = [batch_time(self.history[-1], batch ^ {product}) for product in range(SIZE)]
        assert self.state.flip_times(batch).tolist() == expected
        masks = np.eye(SIZE, dtype=bool) ^ np.isin(np.arange(SIZE), list(batch))
        assert self.state.max_times(counts=masks).tolist() == expected

    @invariant()
    def attributes_match(self):
        for state, expected in [*self.left_behind, (self.state, self.history[-1])]:
            assert tuple(np.asarray(value).tolist() for value in arguments(state)) == expected


def test_state_follows_the_model(every_path):
    run_state_machine_as_test(Machine, settings=settings(max_examples=40, stateful_step_count=20))


def test_attributes_are_snapshots_and_the_problem_is_untouched():
    problem = bt.Problem(**TWO_PRODUCTS)
    state = problem.state()
    before = state.demand
    solution = state.commit(time=10)
    assert (before.tolist(), state.demand.tolist()) == ([1000, 500], [400, 100])
    assert problem == bt.Problem(**TWO_PRODUCTS)
    assert state.undo() is solution


def test_rates_with_a_mask():
    state = bt.Problem(**TWO_PRODUCTS).state()
    mask = np.array([False, True])
    assert state.max_time(mask, rate=[100]) == state.max_time(mask, rate=[7, 100]) == 31


@pytest.mark.parametrize(
    ("products", "keywords", "error", "message"),
    [
        ([0, 1], {"rate": [1]}, ValueError, "rate has length 1 but products has length 2"),
        ([0], {"rate": np.array([-1])}, ValueError, r"rate\[0\] is -1"),
        (np.array([2]), {"rate": [1]}, IndexError, r"products\[0\] is 2"),
        ({0, 1}, {"rate": [1, 2]}, TypeError, "no order"),
        ([0], {"time": -1}, ValueError, "time is -1"),
        ([0], {"time": 6, "time_limit": 5}, bt.InfeasibleError, "time is 6"),
    ],
)
def test_a_refused_commit_changes_nothing(products, keywords, error, message):
    state = bt.Problem(**TWO_PRODUCTS).state()
    before = repr(state)
    with pytest.raises(error, match=message):
        state.commit(products, **keywords)
    assert repr(state) == before
    with pytest.raises(IndexError):
        state.undo()
