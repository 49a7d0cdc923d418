"""The classes as Python objects: subclasses, copies, signatures and weak references."""

import copy
import inspect
import pickle
import typing
import weakref

import pytest
from support import TWO_PRODUCTS

import batchtime as bt

PROBLEM = bt.Problem(**TWO_PRODUCTS)
WEEKS = TWO_PRODUCTS | {"demand": [TWO_PRODUCTS["demand"]]}
CLONES = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


class Doubling:
    def __init__(self, rate, *others, **keywords):
        super().__init__([2 * speed for speed in rate], *others, **keywords)
        self.site = "north"


class DoubledProblem(Doubling, bt.Problem):
    pass


class DoubledHorizon(Doubling, bt.Horizon):
    pass


class Shift(bt.Problem):
    __slots__ = ("hours",)

    def __init__(self, hours):
        super().__init__(**TWO_PRODUCTS | {"time_limit": hours})
        self.hours = hours


class Aloof(bt.Problem):
    def __init__(self, *arguments, **keywords):
        """It never calls super().__init__."""


@pytest.mark.parametrize("clone", CLONES)
def test_subclasses_pass_their_own_arguments_and_keep_their_attributes(clone):
    for value in (DoubledProblem(**TWO_PRODUCTS), DoubledHorizon(**WEEKS)):
        value.site = "south"
        with pytest.raises(AttributeError):
            value.time_limit = 1
        twin = clone(value)
        assert (type(twin), twin.rate.tolist(), twin.max_time(), twin.site) == (type(value), [120, 80], 27, "south")
    assert (clone(Shift(8)).max_time(), clone(Shift(8)).hours) == (8, 8)


def test_replace_on_a_subclass_is_right_or_fails():
    for value in (DoubledProblem(**TWO_PRODUCTS), DoubledHorizon(**WEEKS)):
        with pytest.raises(TypeError, match="needs a replace"):
            value.replace(time_limit=9)
    assert type(Aloof(**TWO_PRODUCTS).replace(time_limit=9)) is Aloof
    assert Aloof(**TWO_PRODUCTS).replace(time_limit=9).max_time() == 9


def test_a_problem_that_was_never_given_its_arguments_fails():
    for blank in (Aloof(3), bt.Problem.__new__(bt.Problem)):
        for call in (blank.max_time, blank.state, blank.flip_times, lambda blank=blank: blank.names):
            with pytest.raises(TypeError):
                call()
    with pytest.raises(TypeError, match="immutable"):
        Shift(8).__init__(9)


def test_signatures_and_hints_of_everything_public():
    modules = (bt, bt.instances, bt.milp, bt.reference)
    values = [value for module in modules for name in module.__all__ if callable(value := getattr(module, name))]
    classes = [value for value in values if isinstance(value, type) and not issubclass(value, Exception)]
    values += [value for cls in classes for name, value in inspect.getmembers(cls, callable) if name[0] != "_"]
    for value in [*values, *(cls.__init__ for cls in classes)]:
        inspect.signature(value)
        typing.get_type_hints(value)
    assert list(inspect.signature(bt.Problem).parameters) == [*TWO_PRODUCTS, "names", "scale"]
    assert list(inspect.signature(bt.State).parameters) == ["problem"]
    assert typing.get_type_hints(bt.read)["return"] == bt.Problem | bt.Horizon | typing.Any


@pytest.mark.parametrize("make", [PROBLEM.replace, PROBLEM.state, PROBLEM.solve, lambda: bt.Horizon(**WEEKS)])
def test_weak_references(make):
    value = make()
    reference = weakref.ref(value)
    assert reference() is value
    del value
    assert reference() is None
