"""After any failure or kill, a reader gets the old plant, the new one, or an error."""

import os
from collections import Counter
from itertools import count

import pytest
from plants import SAMPLE, contents, folder_with
from support import run_python

import batchtime as bt
from batchtime._cli.commands import main

NEW = SAMPLE.replace(margin=SAMPLE.margin + 10, demand=SAMPLE.demand * 2, changeover_cost=0)


def files_in(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


def written(path):
    bt.write(SAMPLE, path)
    return path


def outcome(folder):
    try:
        found = contents(bt.read(folder))
    except ValueError:
        return "error"
    return "old" if found == contents(SAMPLE) else "new" if found == contents(NEW) else "a mixture"


def before_each_rename(monkeypatch, action):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (action(), replace(*paths)))


def test_a_kill_at_any_point(tmp_path, monkeypatch):
    folder, states = written(tmp_path / "plant"), []
    with monkeypatch.context() as patch:
        before_each_rename(patch, lambda: states.append(files_in(folder)))
        bt.write(NEW, folder)
    seen = Counter([outcome(folder)])
    for number, files in enumerate(states):
        (killed := tmp_path / str(number)).mkdir()
        for name, content in files.items():
            (killed / name).mkdir() if content is None else (killed / name).write_bytes(content)
        seen[found := outcome(killed)] += 1
        if found == "error" and number % 7 == 1:
            with pytest.raises(ValueError, match="cut off: write it again"):
                bt.read(killed)
            bt.write(NEW, killed)
            assert files_in(killed) == files_in(folder)
    assert seen == {"old": 1, "error": len(states) - 1, "new": 1}


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_failure_at_any_rename(tmp_path, monkeypatch, error):
    folder = written(tmp_path / "plant")
    before = files_in(folder)
    for failing in range(0, 24, 3):

        def fail(calls=count(-failing)):  # noqa: B008
            if next(calls) == 0:
                raise error

        with monkeypatch.context() as patch:
            before_each_rename(patch, fail)
            with pytest.raises(error):
                bt.write(NEW, folder)
        assert files_in(folder) == before


def test_a_limit_on_the_size_of_files(tmp_path):
    resource, folder = pytest.importorskip("resource"), written(tmp_path / "plant")
    before, limits = files_in(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            bt.write(NEW, folder)
        with pytest.raises(OSError, match="too large"):
            bt.write(NEW, tmp_path / "new")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (files_in(folder), list(tmp_path.iterdir())) == (before, [folder])


def test_sheets_that_change_while_they_are_read(tmp_path, monkeypatch):
    from batchtime.formats._plant import source

    folder, read = written(tmp_path / "plant"), source.read_limited
    monkeypatch.setattr(source, "read_limited", lambda stream: ((folder / "runs.csv").write_text(""), read(stream))[1])
    with pytest.raises(ValueError, match="changed while they were read"):
        bt.read(folder)


TERMINATED = """
import os, signal, sys, batchtime as bt
plant = bt.read(sys.argv[1])
os.fsync = lambda _: os.kill(os.getpid(), signal.SIGTERM)
bt.write(plant, sys.argv[2])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["new", "new.json"])
def test_sigterm_waits_for_the_write(tmp_path, name):
    assert run_python("-c", TERMINATED, written(tmp_path / "plant"), tmp_path / name).returncode == -15
    assert (outcome(tmp_path / name), list(tmp_path.rglob(".batchtime-*"))) == ("old", [])


@pytest.mark.filterwarnings("ignore:.*too late")
@pytest.mark.parametrize("name", ["plan", "plan.xlsx"])
def test_a_plant_is_replaced_only_if_nothing_of_it_is_lost(tmp_path, monkeypatch, capsys, name):
    openpyxl = pytest.importorskip("openpyxl")
    monkeypatch.chdir(tmp_path)
    example = ["plan", "--example", "factory", "--moves", "999", "-o", name]
    assert [main([*example, "--seed", seed]) for seed in "12"] == [0, 0]
    with pytest.raises(ValueError, match="would be lost, in the sheet .*: write to another name"):
        bt.write(bt.read(name), name)
    assert main(["check", str(folder_with(tmp_path / "other")), "-o", name]) == 1
    if name == "plan":
        (tmp_path / "plan/rates.csv").write_text((tmp_path / "plan/rates.csv").read_text().replace(",36,", ",37,"))
    else:
        (book := openpyxl.load_workbook(name))["rates"]["C2"] = 37
        book.save(name)
        with pytest.raises(ValueError, match="would be lost"):
            bt.write(bt.instances.load("MBPTM_02"), name)
    before = contents(bt.read(name))
    assert (main(example), contents(bt.read(name))) == (1, before)
    assert "in the sheet 'rates' '37'" in capsys.readouterr().err


def test_an_input_that_has_changed_may_replace_its_own_output(tmp_path):
    for quantity in ("820.5", "7"):
        assert (
            main(["check", str(folder_with(tmp_path / "in", orders=("820.5", quantity))), "-o", str(tmp_path / "out")])
            == 0
        )
    assert bt.read(tmp_path / "out").demand[1, 3] == 7 * bt.read(tmp_path / "out").scale


def test_an_edited_plant_may_be_written_back_with_more_runs(tmp_path):
    folder = written(tmp_path / "plant")
    (folder / "rates.csv").write_text((folder / "rates.csv").read_text().replace("1.25", "1.30"))
    bt.write(plan := bt.plan(bt.read(folder), moves=999), folder)
    assert contents(bt.read(folder)) == contents(plan)


def test_a_drive_that_numbers_every_file_0(tmp_path, monkeypatch, capsys):
    other, stat = str(tmp_path / "new.json"), os.stat
    bt.write(NEW, other)

    def unnumbered(*arguments, **keywords):
        found = stat(*arguments, **keywords)
        return os.stat_result((found[0], 0, *found[2:]))

    monkeypatch.setattr(os, "stat", unnumbered)
    assert [main(["check", other, "-o", str(folder := tmp_path / "out")]) for _ in range(2)] == [0, 0]
    assert outcome(folder) == "new"
    assert main(["check", other, "-o", other]) == 1
    assert "this is the input file" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "locked"), [("a.json", "a.json"), ("a", "a/orders.csv"), ("a", "a/changeover_cost.csv")]
)
def test_a_read_only_file_is_not_replaced(tmp_path, name, locked):
    bt.write(SAMPLE, tmp_path / name)
    (tmp_path / locked).chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        bt.write(NEW, tmp_path / name)
    assert outcome(tmp_path / name) == "old"
