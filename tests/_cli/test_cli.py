"""The command line."""

import io
import json
import re
import sys
from decimal import Decimal
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from support import EXAMPLES, TWO_PRODUCTS, run_python

import batchtime as bt
from batchtime._cli.commands import main

FILM, WEEKS = EXAMPLES / "film.csv", EXAMPLES / "weeks.csv"


def test_as_a_module():
    result = run_python("-m", "batchtime", "solve", "--example", "MBPTM_02")
    assert result.stdout.splitlines() == [
        "time 55",
        "Limited by the two totals together: one more unit of time needs 100 more total outlet or factory room.",
        "",
        "product  production  delivered  outlet  stock",
        "P1             3300       1000     400   1900",
        "P2             2200        500     600   1100",
        "total          5500       1500    1000   3000",
    ]


def test_version(run):
    assert run("--version") == f"batchtime {bt.__version__} ({bt.cpu_path()})\n"


def test_the_files_own_units_and_the_closed_form(run):
    text = run("solve", FILM)
    assert text.startswith("time 192\nLimited by the stock total: one more unit of time needs 7.35 more total factory")
    assert "The published closed form gives 228 here, which is infeasible." in text
    assert "614.4" in text
    assert run("solve", FILM, "--stock-total", "457.35").startswith("time 193\n")
    assert run("solve", FILM, "--stock-total", "457.34").startswith("time 192\n")
    assert "needs a longer time limit" in run("solve", FILM, "--time-limit", "5", "--outlet-total", "inf")


def test_long_output_is_shortened(run):
    text = run("solve", "--example", "RMBPTM_1000")
    assert text.startswith("time 78\n")
    assert len(text.splitlines()) < 30
    bt.write(bt.Problem([1] * 9, 0, 0, 5, 99, 99, 99), "same.json")
    assert "room for P3 and more for 6 other products." in run("solve", "same.json")


def test_json(run):
    result = json.loads(run("solve", FILM, "--json"), parse_float=Decimal)
    assert (result["time"], result["closed_form_time"], result["stock"]) == (192, 228, [0, 16, 68, Decimal("364.4")])
    assert result["limits"][0] == {"kind": "stock_total", "product": None, "period": None, "excess": Decimal("7.35")}
    result = json.loads(run("solve", WEEKS, "--json"))
    assert (result["time"], result["limits"][0]["period"], result["stock"][2]) == (155, "3", [280, 220])


def test_plans(run, tmp_path):
    run("solve", WEEKS, "-o", "plan.csv")
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()[:4:3] == [
        "product,period,time,production,delivered,outlet,stock",
        "Clear film,2,155,0,100,0,530",
    ]
    assert run("solve", FILM, "-o", "plan.json", "--json") == (tmp_path / "plan.json").read_text()


def test_names_stay_text(run, tmp_path):
    bt.write(bt.Problem(**TWO_PRODUCTS, names=["=1+1", "\x1b[2J$\\bad$"]), "odd.json")
    text = run("solve", "odd.json", "-o", "plan.csv")
    assert "\\x1b[2J" in text
    assert "\x1b" not in text
    assert "\n'=1+1," in (tmp_path / "plan.csv").read_text()
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        run("solve", "odd.json", "--plot", "plan.svg")
    assert "\\x1b[2J$\\bad$</text>" in (tmp_path / "plan.svg").read_text("utf-8")


@pytest.mark.parametrize("source", [[FILM], [WEEKS, "--stock-total", "inf"], ["--example", "RMBPTM_50"], ["open.json"]])
def test_plots(run, tmp_path, source):
    image = pytest.importorskip("matplotlib.image")
    bt.write(bt.Problem([0, 3], [0, 5], None, [0, 9], 70, 0, 99), "open.json")
    run("solve", *source, "--plot", "plan.png")
    pixels = (image.imread(tmp_path / "plan.png")[..., :3] * 255).round()
    assert (pixels == (0, 0x72, 0xB2)).all(axis=2).sum() > 600  # more "delivered" than the legend has


def test_verify(run, monkeypatch):
    pytest.importorskip("scipy")
    assert "also places 450 from the earlier plan" in run("solve", WEEKS)
    assert run("solve", WEEKS, "--verify").endswith("Verified: HiGHS finds the same time.\n")
    monkeypatch.setattr(bt.milp, "solve", lambda _: SimpleNamespace(time=193))
    assert "HiGHS finds the time 193, not 192" in run("solve", FILM, "--verify", status=1)


@pytest.mark.parametrize(
    ("outcome", "note"),
    [
        (SimpleNamespace(time=191), "HiGHS finds only the time 191"),
        (bt.InfeasibleError("none"), "HiGHS finds no plan"),
        (bt.UnprovenError("the numbers are too large"), "the numbers are too large"),
    ],
)
def test_verify_does_not_fail_a_plan_that_highs_misses(capsys, monkeypatch, outcome, note):
    monkeypatch.setattr(bt.milp, "solve", Mock(side_effect=[outcome]))
    assert main(["solve", str(FILM), "--verify", "--json"]) == 0
    output = capsys.readouterr()
    assert (json.loads(output.out)["time"], json.loads(output.out)["verified"]) == (192, False)
    assert f"not verified, as {note}" in output.err


CHATTY_SOLVER = """
import ctypes, sys
from batchtime import milp
from batchtime._cli.commands import main

def solve(problem):
    ctypes.CDLL(None).printf(b"a debug line\\n")
    return problem.solve()

milp.solve = solve
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="loads the C library by no name")
def test_what_a_solver_prints_stays_out_of_the_json():
    result = run_python("-c", CHATTY_SOLVER, "solve", FILM, "--json", "--verify")
    assert (json.loads(result.stdout)["verified"], result.stderr) == (True, "")


def test_generate_convert_and_standard_input(run, monkeypatch):
    run("generate", 20, "-o", "a.ldt")
    run("convert", "a.ldt", "b.json", "--time-limit", 7)
    assert bt.read("b.json") == bt.instances.load("RMBPTM_20").replace(time_limit=7)
    table = run("generate", 5, "--seed", 9)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(table.encode())))
    run("convert", "-", "c.txt")
    assert bt.read("c.txt") == bt.instances.random(5, 9)
    assert run("convert", "c.txt", "-") == table


def test_a_western_code_page(tmp_path, capsys):
    (tmp_path / "a.csv").write_bytes(FILM.read_text("utf-8").encode("cp1252"))
    assert main(["solve", str(tmp_path / "a.csv")]) == 0
    output = capsys.readouterr()
    assert "Café bag" in output.out
    assert not output.err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "COMMAND"),
        (["solve"], 2, "FILE --example"),
        (["solve", "missing.csv"], 1, "missing.csv: No such file"),
        (["solve", "--example", "x"], 1, "no instance named 'x'"),
        (["solve", FILM, "--time-limit", "1.5"], 1, "the time_limit given: '1.5' is not a whole number"),
        (["solve", FILM, "--stock-total=-1"], 1, "the stock_total given: '-1' is negative"),
        (["solve", FILM, "-o", FILM], 1, "this is the input file"),
        (["solve", FILM, "-o", "plan.doc"], 1, "the ending must be"),
        (["solve", FILM, "-o", "plan.csv", "--plot", "no/plan.png"], 1, "folder does not exist"),
        (
            ["solve", WEEKS, "--stock-total", "0", "--outlet-total", "0"],
            1,
            "overflows: it needs 50 more .* in period 2",
        ),
        (["convert", WEEKS, "a.ldt"], 1, "cannot hold a horizon"),
        (["generate", "0"], 1, "N is 0"),
        (["generate", "3", "--seed", "-1"], 1, "seed is -1"),
    ],
)
def test_errors_are_one_line(run, tmp_path, arguments, status, message):
    assert re.search(message, run(*arguments, status=status))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("module", "extra", "options"),
    [
        ("scipy", "milp", ["--verify"]),
        ("matplotlib", "plot", ["--plot", "a.png"]),
        ("xlsxwriter", "xlsx", ["-o", "a.xlsx"]),
    ],
)
def test_a_missing_extra(run, monkeypatch, module, extra, options):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'pip install ".[{extra}]"' in run("solve", FILM, *options, status=1)


def test_the_example_in_the_help_runs(run, tmp_path):
    table, command = run("solve", "--help").split("in plant.csv:\n")[1].split("run\n")
    (tmp_path / "plant.csv").write_text(table)
    assert run(*command.split()[1:]).startswith("time 55\n")


def test_the_plan_on_standard_output(run, tmp_path):
    run("solve", "--example", "MBPTM_02", "-o", "plan.csv")
    assert run("solve", "--example", "MBPTM_02", "-o", "-") == (tmp_path / "plan.csv").read_bytes().decode()
    assert json.loads(run("solve", FILM, "-o", "-", "--json"))["time"] == 192


def test_mapping_and_rounding(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("product,taxa,S1,S2,UO,UI,price\nA,2.55,10,5,0,100,3\n")
    options = "--column rate=taxa --column demand=S1 --column demand=S2 --decimals 1 --decimal ."
    options += " --outlet-total 0 --stock-total inf --time-limit 99"
    assert main(["solve", str(tmp_path / "a.csv"), *options.split()]) == 0
    output = capsys.readouterr()
    assert output.out.startswith("time 44\n")
    assert not output.err


@pytest.mark.parametrize(
    ("source", "marked", "use"),
    [
        (["--example", "RMBPTM_1000"], ["P540"], "78 of 100"),
        ([FILM], ["stock total"], "448.4 of 450"),
        ([FILM, "--time-limit", 5, "--outlet-total", "inf"], ["time limit"], "0 of ∞"),
        ([WEEKS], ["outlet total", "stock total,", "period 3"], "500 of 500"),
    ],
)
def test_the_plot_marks_what_limits_the_run(run, tmp_path, source, marked, use):
    with pytest.importorskip("matplotlib").rc_context({"svg.fonttype": "none"}):
        run("solve", *source, "--plot", "plan.svg")
    picture = (tmp_path / "plan.svg").read_text("utf-8")
    assert [text for text in re.findall("#c1272d[^>]*>([^<]+)<", picture) if "limits the run" not in text] == marked
    assert f">{use}" in picture
