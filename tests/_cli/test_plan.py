"""`batchtime plan` and `batchtime check`."""

import json
import os
import re
import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from plants import FACTORY, SAMPLE, contents, folder_with
from support import EXAMPLES

import batchtime as bt
from batchtime._cli import plan as command
from batchtime._cli.commands import main
from batchtime.formats._reports.summary import _share

QUICK = ("--moves", 20_000)


@pytest.fixture
def plant(tmp_path):
    return folder_with(tmp_path / "plant", runs=None)


def figures(text):
    return json.loads(text, parse_float=Decimal)


def test_from_the_example_to_a_checked_workbook(run):
    for module in ("xlsxwriter", "matplotlib", "highspy"):
        pytest.importorskip(module)
    found = figures(
        run("plan", "--example", "film", *QUICK, "-o", "plan.xlsx", "--plot", "plan.png", "--bound", "--json")
    )
    twin = bt.reference.Schedule.of(bt.read("plan.xlsx"))
    assert (twin.fits, twin.profit) == (True, found["profit"] * 100_000)
    assert 4500 < found["profit"] == sum(found["money"].values()) <= found.pop("bound") < 4900
    assert found["on_time"] + found["late"] + found["unmet"] == found["ordered"] == Decimal("11445.5")
    assert figures(run("check", "plan.xlsx", "--json")) == found
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_search_is_that_of_the_library(run):
    found = figures(run("plan", "--example", "EPP001", *QUICK, "--seed", 3, "--threads", 2, "--json"))
    assert found["profit"] == bt.plan(bt.instances.load("EPP001"), moves=QUICK[1], seed=3, threads=2).profit


def test_check(run, capsys, tmp_path):
    assert run("check", folder_with(tmp_path / "plant")).splitlines() == [
        *("profit        -387.34", "  sold         540.60", "  backlog     -849.52", "  holding       -0.92"),
        *("  changeover    -4.00", "  running      -73.50", ""),
        *(
            "Of 11,445.5 ordered: 16.0% on time, 2.7% late, 81.3% unmet.",
            "1 of 14 orders on time, 0 late and 13 short.",
            "",
        ),
        "machine  runs  running  changing   idle",
        "Line 1      1     7.8%      0.3%  91.9%",
        "Line 2      1    13.0%      0.4%  86.6%",
        *("", "No machine, material or store holds the plan back."),
    ]
    overrun = str(folder_with(tmp_path / "plant", runs=("180", "480")))
    assert main(["check", overrun]) == 1
    assert 'time_limit is broken by 5 on machine "Line 2" in period "2027-01-07"' in capsys.readouterr().out
    assert main(["check", overrun, "--json", "-o", "again"]) == 1
    breach = {"kind": "time_limit", "product": None, "period": "2027-01-07", "machine": "Line 2", "outlets": None}
    assert figures(capsys.readouterr().out)["breaches"] == [breach | {"excess": 5}]
    assert "broken by 5" in Path("again/report_breaches.csv").read_text()


def test_shares_are_never_rounded_to_all_or_nothing():
    shares = [_share(part, 10_000) for part in (0, 1, 1234, 9999, 10_000)]
    assert shares == ["0.0%", "<0.1%", "12.3%", ">99.9%", "100.0%"]


def test_what_limits_a_plan_and_why_orders_go_unmet(run, tmp_path):
    text = run("plan", folder_with(tmp_path / "plant", runs=None, rates=("White 55,2.3", "White 55,")), *QUICK)
    assert "having no machine for White 55" in text
    assert "time on Line 1 and Line 2" in text


def test_runs_in_the_input_are_fixed(capsys, tmp_path):
    arguments = ["plan", folder_with(tmp_path / "plant"), *QUICK, "--from", "11.01.2027", "-o", tmp_path / "a.json"]
    assert main(list(map(str, arguments))) == 0
    assert "has 2 runs, which are fixed. To have one changed, write no under fixed" in capsys.readouterr().err
    runs = list(bt.read(tmp_path / "a.json").runs.values())
    assert (runs[:2], {run.period for run in runs[2:]}) == (list(SAMPLE.runs.values()), {2, 3})


def test_the_nearest_plan_is_printed_and_written_if_none_fits(capsys, tmp_path):
    plant = folder_with(tmp_path / "plant", runs=("180", "480"))
    assert main(list(map(str, ["plan", plant, *QUICK, "-o", tmp_path / "a.json"]))) == 1
    printed, nearest = capsys.readouterr(), bt.read(tmp_path / "a.json")
    assert "The plan does not fit:\n  time_limit is broken by 5" in printed.out
    assert re.search("error: no plan was found that fits.*broken by 5.*as in the input", printed.err)
    assert (nearest.overtime, nearest.excess, nearest.profit > 3000 * 100_000) == (5, 0, True)


def test_the_bound_leaves_the_past_alone(run, plant):
    pytest.importorskip("highspy")
    late, whole = (
        figures(run("plan", plant, *QUICK, "--bound", "--json", *more)) for more in (["--from", "2027-01-12"], [])
    )
    assert late["profit"] <= late["bound"] < whole["profit"]


def test_a_start_from_a_file_that_is_spelt_otherwise(run, plant, tmp_path):
    before = figures(run("plan", plant, *QUICK, "--json", "-o", "first"))["profit"]
    for path in Path("first").iterdir():
        path.write_text(path.read_text().replace("2027-01-", "2027/1/").replace("Line", "LINE"))
    assert figures(run("plan", plant, "--moves", 0, "--start", "first", "--json"))["profit"] >= before
    assert figures(run("plan", plant, "--moves", 0, "--json"))["profit"] < before


def test_convert_keeps_a_plant_and_its_decimal_widths(run, tmp_path):
    folder = folder_with(tmp_path / "plant", machines=("120", "120.5"))
    run("convert", folder, "a.json")
    run("convert", "a.json", "again")
    assert contents(bt.read("again")) == contents(bt.read(folder))
    assert "Line 1,120.5," in Path("again/machines.csv").read_text()
    assert run("convert", "again", "-") == Path("a.json").read_text()
    assert run("check", "again", "-o", "-") == Path("again/runs.csv").read_bytes().decode()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "plant", "-o", "plant/"], "this is the input"),
        (["plan", "plant", "--start", "odd.json", "-o", "odd.json"], "this is the input"),
        (["plan", "plant", "-o", "plan.csv"], "use .xlsx, .json, or a folder"),
        (["plan", "plant", "-o", "nowhere/plan.json"], "its folder does not exist"),
        (["plan", "plant", "--plot", "plan.gif"], "the ending must be one of"),
        (["plan", "odd.json", "-o", "plan"], "stock limit changes by period.*use .json"),
        (["plan", "plant", "--from", "2027-01-09"], "--from: '2027-01-09' is no period"),
        (["plan", "--example", "MBPTM_02"], "batchtime solve --example MBPTM_02"),
        (["plan", EXAMPLES / "film.csv"], "run `batchtime solve`"),
        (["check", EXAMPLES / "film.json"], "run `batchtime solve`"),
        (["solve", "plant"], "run `batchtime plan plant`"),
        (["solve", "plant", "--time-limit", 5], "for `batchtime plan`"),
        (["solve", "--example", "EPP001"], "run `batchtime plan --example EPP001`"),
    ],
)
def test_faults_come_before_the_search(run, plant, monkeypatch, arguments, message):
    monkeypatch.setattr(command, "plan", Mock(side_effect=AssertionError))
    bt.write(SAMPLE.replace(stock_limit=SAMPLE.stock_limit + [[0], [0], [0], [1]]), "odd.json")  # noqa: RUF005
    assert re.search(message, run(*arguments, status=1))


@pytest.mark.parametrize(
    ("module", "options"),
    [("xlsxwriter", ["-o", "a.xlsx"]), ("matplotlib", ["--plot", "a.png"]), ("highspy", ["--bound"])],
)
def test_a_missing_extra_comes_before_the_search(run, plant, monkeypatch, module, options):
    monkeypatch.setattr(command, "plan", Mock(side_effect=AssertionError))
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install {module}" in run("plan", plant, *options, status=1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"names": ["x" * 32_768, *SAMPLE.names[1:]]}, "longer than a cell may be"),
        ({"names": ["x\ud800", *SAMPLE.names[1:]]}, "half of a character"),
        ({"demand": np.ones((16_381, 7), int), "planned": None, "labels": {}}, "16384 columns"),
    ],
)
def test_what_a_workbook_cannot_hold_comes_before_the_search(run, monkeypatch, change, cause):
    pytest.importorskip("xlsxwriter")
    monkeypatch.setattr(command, "plan", Mock(side_effect=AssertionError))
    bare = bt.Schedule([1] * 7, [0] * 7, 0, 9, 0, 9, 9, width=1, machine_width=1)
    bt.write(bare.replace(**change), "a.json")
    assert cause in run("plan", "a.json", "-o", "a.xlsx", status=1)


def test_a_folder_of_the_users_own_files_is_refused_before_the_search(run, plant, monkeypatch):
    monkeypatch.setattr(command, "plan", Mock(side_effect=AssertionError))
    names = ["Arrivals.csv", "Orders.tsv", "products.csv"]
    for name in names:
        Path(name).write_text("mine")
    for arguments in (["plan", plant, "-o", "."], ["check", plant, "-o", "."], ["convert", plant, "."]):
        assert "would be lost, in the sheet 'Arrivals' 'mine'; in the sheet 'Orders'" in run(*arguments, status=1)
    assert [Path(name).read_text() for name in names] == ["mine"] * 3


@pytest.mark.parametrize("command", [("check", "--plot", "a.svg"), ("check", "-o", "-"), ("check", "--json")])
def test_no_name_or_unit_reaches_a_terminal_or_a_chart_unescaped(run, tmp_path, command):
    pytest.importorskip("matplotlib")
    sheets = {name: text.replace("box", "b\x1b[2Jox").replace("Sealer", "S\x07") for name, text in FACTORY.items()}
    printed = run(command[0], folder_with(tmp_path / "plant", sheets=sheets), *command[1:])
    printed += Path("a.svg").read_text("utf-8") if "--plot" in command else ""
    assert ("\x1b" in printed, "\x07" in printed, "2Jox" in printed) == (False, False, True)


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_convert_replaces_an_input_only_if_nothing_is_lost(run, plant):
    Path("own.csv").write_text(text := (EXAMPLES / "film.csv").read_text("utf-8") + "# ask Sales\n", "utf-8")
    os.symlink("own.csv", "soft.csv")
    os.link("own.csv", "hard.csv")
    for spelling in ("own.csv", "./plant/../own.csv", "soft.csv", "hard.csv"):
        assert "some of it would be lost" in run("convert", "own.csv", spelling, status=1)
    assert Path("own.csv").read_text("utf-8") == text
    Path("plant/report_late.csv").write_text("my own notes")
    assert "some of it would be lost" in run("convert", "plant", "plant/", status=1)
    for source, name in (("own.csv", "ours.csv"), ("plant", "ours"), ("plant", "ours.json")):
        run("convert", source, name)
        run("convert", name, name)


def test_convert_keeps_a_workbook_with_other_sheets(run):
    openpyxl = pytest.importorskip("openpyxl")
    bt.write(SAMPLE, "own.xlsx")
    book = openpyxl.load_workbook("own.xlsx")
    book.create_sheet("report by Sales").append(["keep this"])
    book.save("own.xlsx")
    before = Path("own.xlsx").read_bytes()
    assert "some of it would be lost" in run("convert", "own.xlsx", "own.xlsx", status=1)
    assert Path("own.xlsx").read_bytes() == before


@pytest.mark.parametrize(("output", "saved"), [("a.json", "a-2.json"), ("a", "a-2")])
def test_a_plan_that_cannot_replace_its_output_is_saved_beside_it(run, plant, capsys, monkeypatch, output, saved):
    run("check", plant, "-o", output)
    replace = os.replace

    def locked(source, target):
        if Path(target).resolve() in (Path("a.json").resolve(), Path("a/runs.csv").resolve()):
            raise PermissionError(13, "Permission denied", target)
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    assert main(["plan", "plant", "--moves", "2000", "--json", "-o", output]) == 1
    printed = capsys.readouterr()
    assert f"Permission denied; it is saved as {saved} instead" in printed.err
    assert (bt.read(saved).profit, len(bt.read(output))) == (figures(printed.out)["profit"] * 100_000, 0)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("name", "ignored"), [("SIGINT", "SIGHUP"), ("SIGTERM", "SIGINT"), ("SIGHUP", "SIGTERM")])
def test_a_signal_ends_the_search_with_the_best_plan_unless_it_is_ignored(tmp_path, name, ignored):
    def inherit():
        signal.signal(getattr(signal, name), signal.SIG_DFL)
        signal.signal(getattr(signal, ignored), signal.SIG_IGN)

    ours, theirs = os.openpty()
    arguments = [sys.executable, "-m", "batchtime", "plan", "--example=film", "--seconds=600", "--json", "-o", "a"]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=theirs, preexec_fn=inherit, cwd=tmp_path
    ) as process:
        os.close(theirs)
        for sent in (ignored, name):
            shown = b""
            while shown.count(b"best profit") < 3:
                shown += os.read(ours, 999)
            process.send_signal(getattr(signal, sent))
        found = figures(process.communicate(timeout=60)[0])
    os.close(ours)
    assert (process.returncode, bt.read(tmp_path / "a").profit) == (0, found["profit"] * 100_000)
    assert found["profit"] > 4000


@pytest.mark.parametrize("name", ["film", "EPP001", "MBPTM_02"])
def test_convert_takes_an_example(run, name):
    run("convert", "--example", name, "example.json")
    assert (bt.read("example.json").demand == bt.instances.load(name).demand).all()
    run("convert", "example.json", "--encoding", "utf-8", "again.json")
    assert "give IN and OUT" in run("convert", "again.json", status=2)
