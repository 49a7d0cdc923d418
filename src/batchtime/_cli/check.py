"""`batchtime check`, and what `plan` shares with it: a plant in, and a plan out."""

import argparse
import sys
from functools import partial
from typing import Any

from batchtime._cli.files import (
    PLANT_FORMS,
    add_reading_options,
    load_file,
    print_notes,
    reading_options,
)
from batchtime._cli.saving import Saver, check_output, output_ending
from batchtime._cli.summary import Summary
from batchtime._plotting.canvas import PLOT_ENDINGS, image_of, import_matplotlib
from batchtime._plotting.plan import plan_figure
from batchtime._schedule.account import Account
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.delimited import write_delimited
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.reports import runs_sheet
from batchtime.formats._plant.spelling import Speller, with_names
from batchtime.formats._plant.writing import check_that_form_holds, form_of, plant_content, plant_json


def add_commands(commands: Any) -> None:
    check = commands.add_parser("check", help="price a plant's runs as they stand; status 1 if they do not fit")
    check.add_argument("file", metavar="PLAN", help=f"{PLANT_FORMS}; - for standard input")
    add_output_options(check)
    check.set_defaults(run=_check)


def add_output_options(command: Any) -> None:
    add = command.add_argument
    add("--json", action="store_true", help="print JSON instead of text")
    add(
        "-o",
        "--output",
        metavar="PLAN",
        help=f"write the plant and its runs as {PLANT_FORMS}; - prints the runs as CSV",
    )
    add("--plot", metavar="IMAGE", help="draw the plan as .png, .svg or .pdf")
    add_reading_options(command)


def load_plant(path: str, options: argparse.Namespace) -> ReadPlant:
    settings = reading_options(options)
    settings.wants_plant = True
    loaded = load_file(path, settings)
    assert isinstance(loaded.model, Schedule)
    print_notes(loaded.encoding_notes, loaded.notes)
    return ReadPlant(loaded.model, loaded.width_scale)


class Outputs:
    """It checks all that it can beforehand, so that no search is lost."""

    def __init__(self, options: argparse.Namespace, *sources: str | None) -> None:
        self._path, self._plot, self._is_json = options.output, options.plot, options.json
        self._is_written = self._path not in (None, "-")
        if self._is_written:
            form_of(self._path)
            check_output(self._path, *sources)
        self._plot_ending = output_ending(self._plot, PLOT_ENDINGS, *sources)
        if self._plot_ending:
            import_matplotlib("--plot")

    def check_plant(self, plant: Schedule, width_scale: int) -> None:
        if self._is_written:
            check_that_form_holds(plant, self._path, width_scale)

    def hand_over(self, plan: Schedule, width_scale: int, bound: int | None = None) -> None:
        saver, account = Saver(), Account(with_names(plan))
        if self._is_written:
            content = partial(plant_content, plan, self._path, width_scale, bound)
            saver.save(self._path, content, partial(plant_json, plan, width_scale))
        if ending := self._plot_ending:
            saver.save(self._plot, lambda: image_of(plan_figure(account, bound), ending))
        try:
            self._print(account, width_scale, bound)
        finally:
            saver.raise_faults()

    def _print(self, account: Account, width_scale: int, bound: int | None) -> None:
        if self._path == "-" and not self._is_json:
            sys.stdout.buffer.write(write_delimited(runs_sheet(account, Speller(account.schedule, width_scale)), ","))
        else:
            summary = Summary(account, bound)
            sys.stdout.write(summary.json() if self._is_json else summary.text())


def _check(options: argparse.Namespace) -> int:
    outputs = Outputs(options, options.file)
    plan, width_scale = load_plant(options.file, options)
    outputs.hand_over(plan, width_scale)
    return 0 if plan.fits else 1
