"""Write then read gives an equal problem, or the form is refused and nothing changes."""

import csv
import os
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import TWO_PRODUCTS, instances, randoms, seeded_instance

import batchtime as bt

pytestmark = pytest.mark.filterwarnings("ignore:.*is taken exactly as it stands")

PROBLEM = bt.Problem(**TWO_PRODUCTS)
ENDINGS = ["csv", "tsv", "json", "xlsx"]
AWKWARD_NAMES = [
    "=1+1",
    "'=x",
    "-5",
    "@a",
    "007",
    "1.000",
    "a,b;c",
    'say "x"',
    "two\nlines",
    "Café",
    "薄膜",
    "#1",
    "a~!",
    "[x]",
]

scales = st.sampled_from([1, 1, 10, 1000, 10**9, 10**18])


def names_for(count):
    return st.none() | st.permutations(AWKWARD_NAMES).map(lambda names: names[:count])


def assert_round_trip(problem, folder, ending):
    if ending == "xlsx":
        pytest.importorskip("xlsxwriter")
    path = folder / f"problem.{ending}"
    bt.write(problem, path)
    assert bt.read(path) == problem
    assert hash(bt.read(path)) == hash(problem)


@pytest.mark.parametrize("ending", ENDINGS)
@settings(max_examples=40)
@given(instance=instances([1, 2, 3, 9]), scale=scales, data=st.data())
def test_problems(tmp_path, ending, instance, scale, data):
    names = data.draw(names_for(len(instance[0])))
    assert_round_trip(bt.Problem(*instance, names=names, scale=scale), tmp_path, ending)


@pytest.mark.parametrize("ending", ENDINGS)
@settings(max_examples=30)
@given(rng=randoms, scale=scales, data=st.data())
def test_horizons(tmp_path, ending, rng, scale, data):
    count, periods = rng.randint(1, 4), rng.randint(1, 4)
    planned = rng.choice([None, seeded_instance(rng, count, periods)[1]])
    names = data.draw(names_for(count))
    horizon = bt.Horizon(*seeded_instance(rng, count, periods), planned=planned, names=names, scale=scale)
    assert_round_trip(horizon, tmp_path, ending)


@pytest.mark.parametrize("ending", ["ldt", "txt", "data-v2.txt", "bare.txt", "problem.txt"])
@settings(max_examples=30)
@given(seed=st.integers(0, 999), count=st.integers(1, 14), scale=st.sampled_from([1, 10, 1000]), data=st.data())
def test_solver_files(tmp_path, ending, seed, count, scale, data):
    problem = bt.instances.random(count, seed)
    whole = {name: getattr(problem, name) * scale for name in list(TWO_PRODUCTS)[data.draw(st.integers(0, 1)) : 6]}
    assert_round_trip(problem.replace(**whole, scale=scale, names=data.draw(names_for(count))), tmp_path, ending)


@given(names=st.lists(st.text(), min_size=2, max_size=2, unique=True))
@settings(max_examples=50)
def test_any_names_come_back_or_are_refused(tmp_path, names):
    problem = PROBLEM.replace(names=names)
    for ending in ("json", "ldt", "txt"):
        assert_round_trip(problem, tmp_path, ending)
    try:
        assert_round_trip(problem, tmp_path, "csv")
    except ValueError as error:
        assert "cannot hold the problem" in str(error)  # noqa: PT017


def test_the_published_record_order(tmp_path):
    order = ["60 40", "1000 500", "1000", "600 600", "3000", "3000 2000", "100"]
    bt.write(PROBLEM, tmp_path / "a.txt")
    bt.write(PROBLEM, tmp_path / "a.ldt")
    lines = (tmp_path / "a.txt").read_text().splitlines()
    assert [line for line in lines if line and not line.startswith("//")] == ["2", *order]
    records = re.sub("![^;]*;", "", (tmp_path / "a.ldt").read_text()).split("~")
    assert [record.strip() for record in records] == ["P1 P2", *order, ""]


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    problem = PROBLEM.replace(names=["=1+1", "-2"])
    bt.write(problem, tmp_path / "a.csv")
    assert [row[0] for row in csv.reader((tmp_path / "a.csv").read_text().splitlines())] == ["product", "'=1+1", "'-2"]
    openpyxl = pytest.importorskip("openpyxl")
    bt.write(problem, tmp_path / "a.xlsx")
    name, rate = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2:B2"][0]
    assert (name.value, name.data_type, rate.value) == ("=1+1", "s", 60)


@pytest.mark.parametrize(
    ("problem", "ending", "message"),
    [
        (bt.instances.load("DMBPTM_02"), "ldt", "cannot hold a horizon"),
        (bt.instances.load("DMBPTM_02"), "txt", "cannot hold a horizon"),
        (PROBLEM.replace(time_limit=None), "ldt", "cannot hold the time_limit inf"),
        (PROBLEM.replace(stock_total=2**32), "txt", "cannot hold the stock_total 4294967296"),
        (PROBLEM.replace(scale=1000), "txt", "decimals in rates alone, and demand has 0.5"),
        (PROBLEM.replace(names=["a ", "b"]), "csv", "'a ' would come back as 'a'"),
        (PROBLEM.replace(names=["a", "Total"]), "csv", "totals row"),
        (bt.Problem(np.empty(0), 0, 0, 0, 0, 0, 0), "csv", "no products"),
        (PROBLEM, "doc", "the ending names no form"),
    ],
)
def test_refusals_leave_the_old_file(tmp_path, problem, ending, message):
    path = tmp_path / f"old.{ending}"
    path.write_text("old")
    with pytest.raises(ValueError, match=f"old.{ending}: .*{message}"):
        bt.write(problem, path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", [path.name])


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "old.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space.*old.csv"):
        bt.write(PROBLEM, path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", [path.name])


@pytest.mark.skipif(os.name != "posix", reason="needs modes and links")
def test_replacing_keeps_the_mode_and_follows_a_link(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    bt.write(PROBLEM, link)
    assert (bt.read(target), target.stat().st_mode & 0o777, link.is_symlink()) == (PROBLEM, 0o600, True)
