"""`batchtime check`, and what `plan` shares with it: a plant in, and a plan out."""

import argparse
import sys
from functools import partial
from typing import Any

from batchtime._cli.files import PLANT_FORMS, add_reading_options, load_file, print_notes, print_table, reading_options
from batchtime._cli.saving import Saver, check_output, output_ending
from batchtime._plotting.canvas import PLOT_ENDINGS, image_of, import_matplotlib
from batchtime._plotting.plan import plan_figure
from batchtime.formats._files import Loaded
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.writing import check_that_form_holds, form_of, plant_content, plant_json
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._reports.runs import runs_sheet
from batchtime.formats._reports.summary import Summary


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
    return plant_in(load_file(path, settings))


def plant_in(loaded: Loaded) -> ReadPlant:
    assert loaded.plant
    print_notes(loaded.notes)
    return loaded.plant


class Outputs:
    """It checks all that it can beforehand, so that no search is lost."""

    def __init__(self, options: argparse.Namespace, *sources: str | None) -> None:
        self._path, self._plot, self._is_json = options.output, options.plot, options.json
        self._is_written, self._is_searched = self._path not in (None, "-"), False
        if self._is_written:
            form_of(self._path)
            check_output(self._path, *sources)
        self._plot_ending = output_ending(self._plot, PLOT_ENDINGS, *sources)
        if self._plot_ending:
            import_matplotlib("--plot")

    def check_plant(self, plant: ReadPlant) -> None:
        self._is_searched = True
        if self._is_written:
            check_that_form_holds(plant, self._path)

    def hand_over(self, report: PlanReport) -> None:
        saver = Saver()
        if self._is_written:
            content = partial(plant_content, report, self._path)
            if self._is_searched:  # then the plan must not be lost, whatever goes wrong
                saver.save(self._path, content, partial(plant_json, report.plan, report.plant))
            else:
                made = content()
                saver.save(self._path, lambda: made)
        if ending := self._plot_ending:
            saver.save(self._plot, lambda: image_of(plan_figure(report.account, report.bound), ending))
        try:
            self._print(report)
        finally:
            saver.raise_faults()

    def _print(self, report: PlanReport) -> None:
        if self._is_json:
            sys.stdout.write(Summary(report).json())
        elif self._path == "-":
            rows = runs_sheet(report)
            print_table([cell for place, cell in enumerate(row) if place not in rows.hidden.columns] for row in rows)
        else:
            sys.stdout.write(Summary(report).text())


def _check(options: argparse.Namespace) -> int:
    outputs, plant = Outputs(options, options.file), load_plant(options.file, options)
    outputs.hand_over(PlanReport(schedule := plant.as_made(), plant))
    return 0 if schedule.fits else 1
