"""What tests/version2 holds. Run with the package of commit de482a9, this wrote it."""

import pickle
import tempfile
from pathlib import Path

from plants import FACTORY, folder_with

import batchtime as bt
from batchtime._cli.commands import main

FOLDER = Path(__file__).with_name("version2")


def staged_schedule():
    """With every argument of version 2, and no surplus_margin."""
    schedule = bt.Schedule(
        rate=[[0, 10, 0], [0, 0, 8]], demand=[[0, 20, 0], [0, 0, 400]], on_hand=[500, 30, 0], outlet_limit=0,
        outlet_total=0, stock_limit=500, stock_total=900, time_limit=70, regular_time=50, extra_time_cost=[1, 2],
        margin=[2, 1, 9], components=[(1, 0, 1), (2, 1, 1, 2)], lead_time=[0, 1, 0], safety_stock=[0, 15, 0],
        safety_cost=3, orders=[(2, 1, 300, 70)], start_products=[[1], [-1]], width=1, machine_width=1, run_cost=1,
        labels={"period": ["1", "2"], "machine": ["E", "S"], "outlet": ["shop"], "colour": ["clear"]},
        names=["resin", "film", "bag"], scale=10, money_scale=100,
    )  # fmt: skip
    schedule.add([1], 30)
    schedule.add([2], 55, period=1, machine=1)
    return schedule


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    schedule = staged_schedule()
    values = schedule, bt.reference.Schedule.of(schedule), schedule.solution()
    (FOLDER / "stages.pickle").write_bytes(pickle.dumps(values, protocol=0))
    for name in ("stages", "stages.json", "stages.xlsx"):
        bt.write(schedule, FOLDER / name)
    with tempfile.TemporaryDirectory() as scratch:
        plant = str(folder_with(Path(scratch, "plant"), sheets=FACTORY))
        main(["check", plant, "-o", str(FOLDER / "checked.xlsx")])
        main(["roll", plant, "--to", "2027-03-01 16:00", "-o", str(FOLDER / "rolled.xlsx")])
    main(["plan", "--example", "factory", "--moves", "20000", "-o", str(FOLDER / "planned.xlsx")])
    for name in ("checked", "rolled", "planned"):
        main(["convert", str(FOLDER / f"{name}.xlsx"), str(FOLDER / f"{name}.json")])
