"""What the commands share: the options for reading, notes, and checks on where results go."""

import argparse
import ctypes
import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, cast

from batchtime import instances
from batchtime._input.wording import warnings_as_notes
from batchtime._model.wording import printable
from batchtime._schedule.default_names import with_default_names
from batchtime.formats._batch.draft import TOTALS
from batchtime.formats._cells.delimited import write_delimited
from batchtime.formats._files import Loaded, load, serialise
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._schema.fields import Options

FORMS = ".csv, .tsv, .xlsx, .json, .ldt or .txt (COPSolver)"
PLANT_FORMS = ".xlsx, .json, or a folder of CSV files"
PLANT_EXAMPLES = ("factory", "bags", "film", "EPP001")
_SETTINGS_HELP = "a setting that says how to read the file, as in ignore=Stock; a written plant keeps it"


def _pair(text: str) -> tuple[str, str]:
    name, sign, heading = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} must be a name and a value, as in rate=taxa")
    return name.strip().replace("-", "_"), heading


def add_reading_options(command: Any) -> None:
    add = command.add_argument
    add(
        "--column",
        action="append",
        default=[],
        type=_pair,
        metavar="FIELD=HEADING",
        help="the file's own heading for a field, as in rate=taxa; repeat a field for each period's column",
    )
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark, if the file leaves it in doubt")
    add("--encoding", metavar="NAME", help="for text that is neither Unicode nor Windows-1252")
    add("--decimals", type=int, metavar="N", help="round the quantities to N decimals")
    add("--set", action="append", default=[], type=_pair, metavar="SETTING=VALUE", help=_SETTINGS_HELP)


def add_table_options(command: Any) -> None:
    """For one batch's table."""
    for name in TOTALS:
        command.add_argument(
            f"--{name.replace('_', '-')}", metavar="N", help="in place of the file's; inf for no limit"
        )
    command.add_argument("--sheet", metavar="NAME", help="the sheet to read, if several hold a table")
    add_reading_options(command)


def reading_options(options: argparse.Namespace) -> Options:
    given = vars(options)
    pairs = options.column
    columns = {name: [heading for field, heading in pairs if field == name] for name, _ in pairs}
    totals = {name: given.get(name) for name in TOTALS}
    return Options(
        totals, options.decimal, options.encoding, given.get("sheet"), columns, options.decimals, options.set
    )


def load_file(path: str, options: Options) -> Loaded:
    if path == "-":
        return load("standard input", options, cast(io.BufferedIOBase, sys.stdin.buffer))
    return load(path, options)


def load_example(name: str, options: Options) -> Loaded:
    if name == "EPP001":
        plant = with_default_names(instances.load("EPP001"))
        return Loaded(plant, [], None, ReadPlant(plant, origin=name))
    if name in PLANT_EXAMPLES:
        return load(os.path.join(os.path.dirname(__file__), name), options)
    # By way of a file, so that the options mean just what they do for one.
    return load(name, options, io.BytesIO(serialise(instances.load(name), ".json")))


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """As CSV, without what a terminal would obey."""
    cells = ([cell if cell.isprintable() else printable(cell) for cell in row] for row in rows)
    sys.stdout.buffer.write(write_delimited(cells, ","))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"batchtime: note: {printable(note)}\n")


def tell(text: str) -> None:
    """On standard error. A terminal that has hung up must not cost the result."""
    with suppress(OSError):
        print(text, end="", file=sys.stderr, flush=True)


@contextmanager
def warnings_printed() -> Iterator[None]:
    with warnings_as_notes() as notes:
        try:
            yield
        finally:
            print_notes(dict.fromkeys(note.replace("first_period", "--from") for note in notes))


@contextmanager
def solvers_silenced() -> Iterator[None]:
    """HiGHS prints debug lines from C, whatever its options say."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
