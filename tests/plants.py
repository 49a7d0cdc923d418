"""The sample plant as text, and as a schedule that is typed out by hand."""

from pathlib import Path

import numpy as np

import batchtime as bt
from batchtime._plant.argument_table import NUMERIC

SHEETS = {path.stem: path.read_text("utf-8") for path in (Path(bt.__file__).parent / "_cli" / "film").glob("*.csv")}
SHEETS["runs"] = """\
period,machine,time,lane 1,lane 2,lane 3
2027-01-07,Line 1,150,Clear 30,Clear 45,Clear 45
2027-01-07,Line 2,180,Black 70,,
"""
# The same plant as its planner would type it.
IN_UNITS = {path.stem: path.read_text("utf-8") for path in Path(__file__).with_name("plant_units").glob("*.csv")}
# Two stages, own units, a calendar and priorities.
FACTORY = {path.stem: path.read_text("utf-8") for path in Path(__file__).with_name("plant_stages").glob("*.csv")}
SAMPLE = bt.Schedule(
    rate=[[125, 185, 250, 170, 230, 220, 305], [100, 150, 200, 0, 0, 180, 250]],
    demand=[
        [40000, 65000, 0, 0, 0, 0, 90000],
        [0, 0, 115000, 82050, 0, 0, 0],
        [77500, 0, 0, 0, 110000, 130000, 0],
        [0, 125000, 90000, 60000, 0, 0, 160000],
    ],
    outlet_limit=[[20000, 20000, 0, 15000, 0, 30000, 0], [15000, 0, 0, 15000, 0, 25000, 0]],
    stock_limit=[150000, 150000, 200000, 120000, 120000, 250000, 250000],
    outlet_total=[60000, 40000],
    stock_total=[300000, 300000, 300000, 250000],
    time_limit=[[480, 480], [480, 0], [480, 480], [480, 420]],
    on_hand=[12050, 0, 30000, 0, 8000, 0, 45000],
    margin=[480, 520, 450, 610, 580, 390, 360],
    surplus_margin=[150, 150, 100, 200, 200, 120, 100],
    backlog_cost=[50, 50, 40, 80, 80, 30, 30],
    holding_cost=2,
    colour=[0, 0, 0, 1, 1, 2, 2],
    width=[30, 45, 60, 40, 55, 50, 70],
    machine_width=[120, 100],
    min_time=30,
    changeover_time=[[5, 15, 15], [30, 5, 15], [50, 40, 5]],
    changeover_cost=np.array([[20, 80, 80], [180, 20, 80], [350, 275, 20]]) * 10_000,
    start_colour=[0, 2],
    run_cost=[25000, 20000],
    names=["Clear 30", "Clear 45", "Clear 60", "White 40", "White 55", "Black 50", "Black 70"],
    labels={
        "period": ["2027-01-07", "2027-01-08", "2027-01-11", "2027-01-12"],
        "machine": ["Line 1", "Line 2"],
        "outlet": ["North shop", "South shop"],
        "colour": ["clear", "white", "black"],
    },
    scale=100,
    money_scale=100_000,
)
SAMPLE.add([0, 1, 1], 150)
SAMPLE.add([6], 180, machine=1)
SAMPLE.keep()
AS_STORED, SAMPLE = SAMPLE, SAMPLE.replace(orders_first=True)  # earlier releases did not put orders first


def contents(schedule):
    numbers = {name: np.asarray(getattr(schedule, name)).tolist() for name in NUMERIC if name != "priority"}
    if schedule.orders_first:  # every order then has a row
        numbers["orders"] = [row for row in numbers["orders"] if row[3]]
    return numbers | {"names": schedule.names, "labels": schedule.labels, "runs": list(schedule.runs.values())}


def folder_with(folder, encoding="utf-8", sheets=SHEETS, **changes):
    """A change is a sheet's new text, None for no sheet, or an old and a new part of its text."""
    folder.mkdir(exist_ok=True)
    for old in folder.iterdir():
        old.unlink()
    for name, text in (sheets | changes).items():
        if isinstance(text, tuple):
            assert text[0] in sheets[name]
            text = sheets[name].replace(*text)
        if text is not None:
            (folder / f"{name}.csv").write_text(text, encoding)
    return folder
