"""With no option, a plant is read rightly or refused. The plants are those of default_cases.json."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from plants import folder_with
from support import ROOT

from batchtime._cli.commands import main

GROUPS = json.loads((ROOT / "tests" / "default_cases.json").read_text("utf-8"))
CASES = {case["shows"]: case for group in GROUPS.values() for case in group}

REFUSALS = {
    "a sheet under a near name": "'changeovers' is not read, and may be meant for changeover_time",
    "a column under a near name": "'stock' is not read, and may be meant for on_hand",
    "a column of cancellations": "'Cancelled' is not read, and may change what is owed",
    "one bad cell among shipped quantities": "row 4, Shipped Qty: 'tbc'",
    "statuses that are not known": "open='Quote'.*closed='Quote'.*\n.*open='On hold'.*closed='On hold'",
    "a status that could mean either": "'Received' may or may not be owed",
    "priorities that are not known": "'Gold', 'Bronze' is not known: list them in a sheet priorities",
    "one order twice": "row 3: order '7' repeats row 2",
    "changeovers with no unit, beside hours": "changeover_time .* has no unit of time",
    "an empty changeover": "from 'B' to 'A'",
    "a weight with no unit": "weight .* has no unit",
    "a unit that is not known": "in cwt",
    "a rate for a day, on one shift": "give it by the hour",
    "tons beside pounds": "say which ton",
    "dates that read both ways": "^[^\n]*--set dates='day first'[^\n]*\n$",
    "a product that has components, and no machine or stock": "'Mix' has components, but no machine",
    "a negative component": "by-products are not planned",
    "rolling a plan that does not fit": "time_limit is broken by 50 .*shortage of 90",
    "a form that cannot hold every order": "JSON has no place for the 1 row of orders",
}
# What is on time, and what the runs use of each component.
PLANS = {
    "an open quantity": (10, {}),
    "a purchase that is partly in": (100, {"Resin": 100}),
    "the same, in an export's words": (240, {"Resin": 240, "Film": 240}),
    "an arrival that is on its way": (100, {"Resin": 100}),
    "stock under zero": (150, {}),
    "one component in two rows": (240, {"Resin": 240, "Film": 240}),
    "a sixth, as a spreadsheet saves it": (600, {"Panel": 100}),
    "pieces beside kg, where no total needs a weight": (1480, {"Wire": 10}),
    "other words for pieces": (100, None),
    "one component in grams": (240, {"Resin": 216, "Film": 240}),
    "Name beside Item": (240, {}),
    "a product that is named only in its first row of components": (240, {"Resin": 240, "Film": 240, "Ink": 24}),
}


@pytest.fixture
def attempt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def attempt_case(name, command=None):
        folder_with(tmp_path / "PLANT", sheets={title: f"{text}\n" for title, text in CASES[name]["sheets"].items()})
        return main(shlex.split(command or CASES[name]["command"].partition("&&")[0])), *capsys.readouterr()

    return attempt_case


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines())) if Path(path).exists() else []


@pytest.mark.parametrize("name", REFUSALS)
def test_two_readings_are_refused(attempt, tmp_path, name):
    status, printed, errors = attempt(name)
    assert (status, printed, [path.name for path in tmp_path.iterdir()]) == (1, "", ["PLANT"])
    assert re.search(REFUSALS[name], errors)


@pytest.mark.parametrize("name", PLANS)
def test_one_reading_is_taken(attempt, name):
    status, printed, _ = attempt(name, "plan PLANT --moves 20000 --json -o OUT")
    on_time, used = PLANS[name]
    assert (status, json.loads(printed)["on_time"]) == (0, on_time)
    rows = rows_of("OUT/report_components.csv")
    found = {
        row["component"]: sum(float(each["used"]) for each in rows if each["component"] == row["component"])
        for row in rows
    }
    assert used is None or found == used


def test_an_order_that_lacks_little_stays(attempt):
    assert attempt("an order that lacks 0.9%")[0] == 0
    assert [(row["quantity"], row["delivered"]) for row in rows_of("OUT/orders.csv")] == [("99900", "99000")]


def test_output_that_arrives_after_the_last_period_arrives_once_that_is_added(attempt, capsys):
    assert attempt("output that arrives after the last period")[0] == 0
    assert rows_of("OUT/arrivals.csv") == [{"product": "A", "period": "2 + 1", "quantity": "100"}]
    Path("OUT/periods.csv").write_text("period,M\n2,100\n3,100\n")
    assert main(["roll", "OUT", "--to", "3", "-o", "LATER"]) == main(["check", "LATER", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["late"] == 100


def test_the_files_beside_a_plants_sheets_go_with_it(attempt):
    attempt("an open quantity", "check PLANT")
    Path("PLANT/Report for the board.csv").write_bytes(mine := b"a;-1,5\r\n=1;\xe9\r\n")
    assert (main(["check", "PLANT", "-o", "OUT"]), Path("OUT/Report for the board.csv").read_bytes()) == (0, mine)
