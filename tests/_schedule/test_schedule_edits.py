"""Long series of edits, each followed by a recount in the twin."""

import copy
import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from hypothesis.stateful import run_state_machine_as_test as run_machine
from schedules import (
    QUANTITIES,
    OnEveryPath,
    assert_solution_is_valid,
    lot_plant,
    outcome,
    ruled_plant,
    scaled,
    small_plant,
    some_run,
    some_valid_run,
    staged_plant,
    totals,
)
from support import randoms

import batchtime as bt


class Machine(RuleBasedStateMachine):
    makers, seen = (), Counter()

    # At 2**20 a schedule starts on 32-bit cells and outgrows them; at 2**30 it never has them.
    @initialize(rng=randoms, bits=st.sampled_from([0, 0, 20, 30]))
    def start(self, rng, bits):
        self.plant, self.rng = scaled(rng.choice(self.makers)(rng), 2**bits, QUANTITIES), rng
        self.schedule, self.spare = OnEveryPath(**self.plant), OnEveryPath(**self.plant)
        self.twin = bt.reference.Schedule(**self.plant)
        self.numbers, self.issued, self.left_behind = {}, set(), []  # the twin's number for each of ours
        self.continuing = {}
        for _ in range(rng.choice([0, 6, 6])):  # Hypothesis leaves `add` out of many examples
            self.add(1)
            if self.schedule.shortage:
                break
        self.keep()

    def some_fields(self, longest=8):
        """Now and then the run is invalid, or its position is."""
        run = some_valid_run(self.rng, self.plant, self.twin, longest)
        if self.twin.carry_over and self.numbers and self.rng.random() < 0.6:
            other = self.schedule.run(self.rng.choice(sorted(self.numbers)))
            lanes = self.rng.sample(other.products.tolist(), len(other.products))
            run |= {"products": lanes, "machine": other.machine, "position": self.rng.choice([0, None])}
        faults = [some_run(self.rng, self.plant, longest), run | {"position": self.rng.randint(0, 4)}]
        return self.rng.choice([run] * 4 + faults)

    @rule(count=st.sampled_from([1, 1, 1, 1, 20]))
    def add(self, count):
        for _ in range(count):
            run = self.some_fields(8 // count)
            ours, theirs = outcome(self.schedule.add, **run), outcome(self.twin.add, **run)
            if isinstance(theirs, type):
                assert ours is theirs
            else:
                assert ours not in self.issued
                self.issued.add(ours)
                self.numbers[ours] = theirs

    @precondition(lambda self: self.numbers)
    @rule(count=st.sampled_from([1, 1, 5]))
    def change(self, count):
        for number in self.rng.choices(sorted(self.numbers), k=count):
            fields = {name: value for name, value in self.some_fields().items() if self.rng.random() < 0.4}
            theirs = outcome(self.twin.change, self.numbers[number], **fields)
            assert outcome(self.schedule.change, number, **fields) is theirs

    @precondition(lambda self: self.numbers)
    @rule(count=st.sampled_from([1, 1, 15]))
    def remove(self, count):
        for number in self.rng.sample(sorted(self.numbers), min(count, len(self.numbers))):
            self.schedule.remove(number)
            self.twin.remove(self.numbers.pop(number))

    @rule()
    def keep(self):
        self.schedule.keep()
        self.twin.keep()
        self.kept = {number: self.numbers[number] for number in self.places()}

    @rule()
    def revert(self):
        self.schedule.revert()
        self.twin.revert()
        self.numbers = dict(self.kept)
        assert self.places() == list(self.kept)

    @rule(how=st.sampled_from(["copy", "deepcopy", "pickle", "replace", "copy_from"]))
    def go_on_with_a_copy(self, how):
        original, places = self.schedule, self.places()
        if how == "copy_from":
            self.spare.add(**some_valid_run(self.rng, self.plant, self.spare))
            self.spare.copy_from(original)
            self.schedule, self.spare = self.spare, original.copy()
        else:
            clone = {"copy": bt.Schedule.copy, "deepcopy": copy.deepcopy, "replace": bt.Schedule.replace}.get(how)
            self.schedule = original.apply(clone or (lambda s: pickle.loads(pickle.dumps(s))))
        assert self.places() == places
        self.left_behind.append((original, totals(original)))
        self.schedule.revert()
        self.keep()

    def places(self):
        return [self.schedule.run_at(place) for place in range(len(self.schedule))]

    @invariant()
    def equals_the_twin(self):
        schedule, twin = self.schedule, self.twin
        assert (totals(schedule), schedule.shortage) == (totals(twin), twin.shortage)
        self.seen["shortage"] += schedule.shortage > 0
        assert [(self.numbers[number], run) for number, run in schedule.runs.items()] == list(twin.runs.items())
        for ours in self.rng.sample(self.places(), min(len(schedule), 4)):
            theirs, position = self.numbers[ours], schedule.position(ours)
            assert (position, schedule.changeover(ours)) == (twin.position(theirs), twin.changeover(theirs))
            assert schedule.run_on(*schedule.run(ours)[2:4], position) == ours
        assert all(totals(original) == before for original, before in self.left_behind)
        assert (schedule.breaches() == []) == schedule.fits
        if schedule.fits:
            assert_solution_is_valid(schedule)

    @invariant()
    def continues_as_the_twin(self):
        now = {number: (run, self.schedule.continues(number)) for number, run in self.schedule.runs.items()}
        for number, (run, continues) in now.items() if self.twin.carry_over else ():
            assert continues == self.twin.continues(self.numbers[number])
            if self.continuing.get(number) == (run, not continues):
                self.seen["starts" if continues else "stops"] += 1
                self.seen["short"] += run.time < np.max(self.twin.min_time)
        self.continuing = now
        lacks = [breach.excess for breach in self.schedule.breaches() if breach.kind in ("time_limit", "min_time")]
        assert sum(lacks) == self.schedule.overtime

    @invariant()
    def answers_as_the_twin(self):
        schedule, twin, run = self.schedule, self.twin, self.some_fields()
        clock, cell = (run["period"], run["machine"]), (run["period"], self.rng.randrange(len(schedule.margin)))
        for question, arguments in {"idle": clock, "count_on": clock, "net": cell}.items():
            assert getattr(schedule, question)(*arguments) == getattr(twin, question)(*arguments)
        period = self.rng.choice([None, cell[0]])
        for question in ("runs_of", "runs_using"):
            ours, theirs = (getattr(each, question)(cell[1], period) for each in (schedule, twin))
            assert [self.numbers[number] for number in ours.tolist()] == theirs
        assert schedule.can_run(run["products"], run["machine"]) == twin.can_run(run["products"], run["machine"])
        asked = {name: run.get(name) for name in ("period", "machine", "setup", "position") if self.rng.random() < 0.7}
        replacing = self.rng.choice([None, *sorted(self.numbers)[:3]])
        assert outcome(schedule.max_time, run["products"], replacing=replacing, **asked) == outcome(
            twin.max_time, run["products"], replacing=self.numbers.get(replacing), **asked
        )


def edits_on(examples, *makers):
    Machine.makers, Machine.seen = makers, Counter()
    run_machine(Machine, settings=settings(max_examples=examples, stateful_step_count=25))
    return Machine.seen


@pytest.mark.slow
def test_edits_follow_the_twin():
    edits_on(settings().max_examples // 2, ruled_plant, small_plant)


@pytest.mark.slow
def test_edits_that_make_another_run_start_or_stop_continuing():
    seen = edits_on(settings().max_examples * 2 // 3, lot_plant)
    assert min(seen["starts"], seen["stops"], seen["short"]) >= settings().max_examples // 20, seen


def starved_plant(rng):
    """With components, and little of them in stock."""
    plant = staged_plant(rng)
    while not any(units for _, _, units, _ in plant["components"]):
        plant = staged_plant(rng)
    return plant | {"planned": plant["planned"] // 8}


def test_edits_in_a_plant_with_stages():
    seen = edits_on(settings().max_examples // 3, staged_plant, starved_plant)
    assert seen["shortage"] >= settings().max_examples // 4
