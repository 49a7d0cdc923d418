"""What tests/version1 holds with own costs, carry-over and units. Run with the package of cd7d64d, this wrote them."""

import pickle
import tempfile
from pathlib import Path

from plants import AS_STORED, IN_UNITS, folder_with
from version1_values import FOLDER

import batchtime as bt
from batchtime._cli.commands import main

# The first is named by its date alone, as a workbook's midnight is.
SHIFTS = ["2027-01-07", "2027-01-07 08:00:00", "2027-01-07 16:00:00", "2027-01-08"]


def lot_schedule():
    """With every argument in its larger shape, a run that continues, and one that is too short."""
    schedule = AS_STORED.replace(
        unit_cost=AS_STORED.rate % 7,
        min_time=20 + AS_STORED.rate % 3,
        holding_cost=[2, 2, 5, 2, 1, 2, 3],
        changeover_time=[AS_STORED.changeover_time, AS_STORED.changeover_time + 1],
        carry_over=True,
        labels=AS_STORED.labels | {"period": SHIFTS},
    )
    schedule.add([1, 0, 1], 5, period=1)
    schedule.add([3], 4, period=2)
    return schedule


if __name__ == "__main__":
    schedule = lot_schedule()
    (FOLDER / "lots.pickle").write_bytes(pickle.dumps((schedule, bt.reference.Schedule.of(schedule)), protocol=0))
    for name in ("lots", "lots.json", "lots.xlsx"):
        bt.write(schedule, FOLDER / name)
    with tempfile.TemporaryDirectory() as scratch:
        plant = str(folder_with(Path(scratch, "plant"), sheets=IN_UNITS))
        main(["check", plant, "-o", str(FOLDER / "units.xlsx")])
        main(["roll", plant, "--to", "2027-01-08", "-o", str(FOLDER / "rolled.xlsx")])
        main(["convert", str(FOLDER / "rolled.xlsx"), str(FOLDER / "rolled.json")])
        main(["convert", plant, str(FOLDER / "units.json")])
