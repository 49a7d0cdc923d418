"""`batchtime roll`."""

import argparse
from typing import Any

from batchtime._cli.check import load_plant
from batchtime._cli.files import PLANT_FORMS, add_reading_options
from batchtime._cli.saving import Saver, check_output
from batchtime.formats._plant.rolling import rolled_content


def add_commands(commands: Any) -> None:
    roll = commands.add_parser("roll", help="write the plant as it stands at a later moment")
    roll.add_argument("file", metavar="PLAN", help=f"a plan that was followed, as {PLANT_FORMS}; - for standard input")
    roll.add_argument(
        "--to", required=True, metavar="WHEN", help='a period, a date, or a moment such as "2027-03-02 10:30"'
    )
    roll.add_argument("-o", "--output", required=True, metavar="PLANT", help=PLANT_FORMS)
    add_reading_options(roll)
    roll.set_defaults(run=_roll)


def _roll(options: argparse.Namespace) -> None:
    if options.output == "-":
        raise ValueError(f"a plant takes several sheets: use {PLANT_FORMS}")
    check_output(options.output, options.file)
    content, saver = rolled_content(load_plant(options.file, options), options.to, options.output), Saver()
    saver.save(options.output, lambda: content)
    saver.raise_faults()
