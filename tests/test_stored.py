"""Whatever a release wrote still loads, equal."""

import pickle
import pickletools
import traceback

import numpy as np
import plants
import pytest
import version2_stages
from support import run_python
from version1_lots import lot_schedule
from version1_plants import ESCAPE_LIKE, ordered_schedule
from version1_schedules import pickled_schedules
from version1_values import FILES, FOLDER, pickled_values

import batchtime as bt
from batchtime._cli.commands import main

VALUES = pickled_values()


def untimed(schedule):
    return schedule.replace(timed=False)


def staged_as_it_was():
    return version2_stages.staged_schedule().replace(surplus_margin=[2, 1, 9], timed=False)


def contents(value):
    if isinstance(value, bt.State):
        return repr(value), value.copy().undo()
    if isinstance(value, Exception):
        return type(value), str(value), vars(value)
    return value, str(value), getattr(value, "milp_seconds", None), getattr(value, "speed", None)


@pytest.mark.parametrize("name", FILES)
def test_files(name):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    assert bt.read(FOLDER / name) == FILES[name]


@pytest.mark.parametrize("name", ["plant", "plant.json", "plant.xlsx"])
def test_plant_files(name):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    assert plants.contents(bt.read(FOLDER / name)) == plants.contents(untimed(plants.AS_STORED))


def test_a_name_that_looks_like_an_escape():
    pytest.importorskip("openpyxl")
    assert plants.contents(bt.read(FOLDER / "escape_like.xlsx")) == plants.contents(untimed(ESCAPE_LIKE))


@pytest.mark.parametrize("name", ["lots", "lots.json", "lots.xlsx"])
def test_plant_files_with_own_costs_and_carry_over(name):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    assert plants.contents(bt.read(FOLDER / name)) == plants.contents(untimed(lot_schedule()))


@pytest.mark.parametrize("name", ["units", "rolled"])
def test_workbooks_with_units_give_what_that_release_read(name):
    pytest.importorskip("openpyxl")
    assert plants.contents(bt.read(FOLDER / f"{name}.xlsx")) == plants.contents(bt.read(FOLDER / f"{name}.json"))


@pytest.mark.parametrize("name", ["stages", "stages.json", "stages.xlsx"])
def test_plant_files_with_stages(name):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    assert plants.contents(bt.read(version2_stages.FOLDER / name)) == plants.contents(staged_as_it_was())


@pytest.mark.filterwarnings("ignore:.*too late")
@pytest.mark.parametrize("name", ["checked", "rolled", "planned"])
def test_workbooks_with_stages_give_what_that_release_read_and_roll(name, tmp_path):
    pytest.importorskip("openpyxl")
    book, as_read = (version2_stages.FOLDER / f"{name}.{ending}" for ending in ("xlsx", "json"))
    assert plants.contents(bt.read(book)) == plants.contents(bt.read(as_read))
    assert main(["roll", str(book), "--to", "2027-03-02", "-o", str(tmp_path / "now.xlsx")]) == 0


def loaded(name, folder=FOLDER):
    if np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("its arrays were pickled by NumPy 2")
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", VALUES)
def test_pickles(name):
    assert contents(loaded(name)) == contents(VALUES[name])


def test_schedule_pickles():
    schedule, values = loaded("schedule"), pickled_schedules()
    assert [schedule.run_at(place) for place in range(3)] == [3, 1, 2]
    assert [schedule.run(number) for number in (1, 2, 3)] == [values["schedule"].run(number) for number in (1, 2, 3)]
    assert (schedule.profit, schedule.idle(0, 0), schedule.add([0], 0)) == (1634400, 370, 4)
    schedule.copy_from(untimed(values["schedule"]))
    solution = loaded("schedule_solution")
    assert (solution, solution.runs) == (values["schedule_solution"], values["schedule_solution"].runs)
    assert "a + b" in str(solution)
    assert loaded("schedule_breaches") == values["schedule_breaches"]


def test_pickles_with_order_and_changeovers():
    (schedule, twin, solution), expected = loaded("ordered"), untimed(ordered_schedule())
    assert plants.contents(schedule) == plants.contents(expected)
    for each in (schedule, twin):
        assert {run: each.changeover(run) for run in each.runs} == {2: 15, 4: 0, 0: 30, 1: 5, 3: 15}
        assert (list(each.runs), each.profit) == (list(expected.runs), expected.profit)
    assert (solution, str(solution)) == (expected.solution(), str(expected.solution()))
    schedule.copy_from(expected)


def test_pickles_with_own_costs_and_carry_over():
    (schedule, twin), expected = loaded("lots"), untimed(lot_schedule())
    assert plants.contents(schedule) == plants.contents(expected)
    for each in (schedule, twin):
        assert [each.continues(run) for run in range(4)] == [False, False, True, False]
        assert (each.profit, each.overtime) == (expected.profit, 18)
    schedule.copy_from(expected)


def test_pickles_with_stages():
    (schedule, twin, solution), expected = loaded("stages", version2_stages.FOLDER), staged_as_it_was()
    assert plants.contents(schedule) == plants.contents(expected)
    assert (schedule.profit, twin.profit, solution.profit) == (expected.profit,) * 3
    assert (solution, solution.money) == (expected.solution(), expected.solution().money)
    assert (solution.used.tolist(), str(solution)) == ([[300, 0, 0], [0, 220, 0]], str(expected.solution()))


def test_the_twins_pickle():
    twin = loaded("schedule_twin")
    assert (twin.profit, list(twin.runs), twin.idle(0, 0)) == (1634400, [1, 2, 3], 370)
    twin.remove(1)
    twin.revert()
    assert twin.position(3) == 2


def test_a_pickle_loads_before_the_package_has_been_imported():
    load = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).excess)"
    assert run_python("-c", load, FOLDER / "breach.pickle").stdout == "3\n"


@pytest.mark.parametrize("name", VALUES)
def test_new_pickles_name_no_private_module(name):
    content = pickle.dumps(VALUES[name], protocol=2)
    modules = {named.split()[0] for code, named, _ in pickletools.genops(content) if code.name == "GLOBAL"}
    assert not any(module.startswith("batchtime") and "._" in module for module in modules)
    assert contents(pickle.loads(content)) == contents(VALUES[name])


def test_reprs_and_tracebacks_use_the_public_names():
    for name in ("Problem", "State", "Solution", "Horizon", "Breach"):
        assert repr(getattr(bt, name)) == f"<class 'batchtime.{name}'>"
    assert traceback.format_exception_only(VALUES["infeasible"]) == ["batchtime.InfeasibleError: too long\n"]


def test_a_numba_cache_of_an_earlier_release_misses():
    """A cache knows a function by the types of its arguments, and a type by its name."""
    numba = pytest.importorskip("numba")
    names = {numba.typeof(bt.instances.load(name)).name for name in ("MBPTM_02", "EPP001")}
    assert names.isdisjoint({"batchtime.Problem or State", "batchtime.Schedule"})
