"""`batchtime convert` and `batchtime generate`."""

import argparse
import sys
from typing import Any

from batchtime import instances
from batchtime._cli.files import (
    FORMS,
    PLANT_FORMS,
    add_table_options,
    load_example,
    load_file,
    print_notes,
    reading_options,
)
from batchtime._cli.saving import check_that_input_is_kept
from batchtime._model.wording import printable
from batchtime.formats._files import not_over_a_plant, serialise, write
from batchtime.formats._plant.writing import plant_content, plant_json, save
from batchtime.formats._reports.plan import PlanReport

_STANDARD_CSV = "standard output.csv"
_MOST_GENERATED = 4_000_000  # more would pass the limit on a file's size


def add_commands(commands: Any) -> None:
    generate = commands.add_parser("generate", help="write one of the authors' random instances")
    generate.add_argument("products", type=int, metavar="N", help="the number of products")
    generate.add_argument("--seed", type=int, default=0, metavar="S", help="default 0, the published one")
    generate.add_argument(
        "-o", "--output", default="-", metavar="FILE", help=f"{FORMS}; default CSV on standard output"
    )
    generate.set_defaults(run=_generate)

    convert = commands.add_parser("convert", help="write a problem or a plant in another form")
    add_table_options(convert)
    convert.add_argument("--example", metavar="NAME", help="one of those of plan or solve, in place of IN")
    convert.add_argument("file", metavar="IN", help="- for standard input")
    output = convert.add_argument(
        "output",
        metavar="OUT",
        help=f"{FORMS}; for a plant {PLANT_FORMS}; - for CSV, or a plant's JSON, on standard output",
    )
    # With nargs="?", argparse would refuse an option between IN and OUT.
    output.required = False
    convert.set_defaults(run=_convert, refuse=convert.error)


def _generate(options: argparse.Namespace) -> None:
    if not 1 <= options.products <= _MOST_GENERATED:
        raise ValueError(f"N is {options.products}: must be from 1 to {_MOST_GENERATED}")
    problem = instances.random(options.products, options.seed)
    if options.output == "-":
        sys.stdout.buffer.write(serialise(problem, _STANDARD_CSV))
    else:
        write(problem, options.output)


def _convert(options: argparse.Namespace) -> None:
    if (options.example is None) == (options.output is None):
        options.refuse("give IN and OUT, or --example NAME and OUT")
    if options.example is None:
        source, path, loaded = options.file, options.output, load_file(options.file, reading_options(options))
    else:
        source, path, loaded = None, options.file, load_example(options.example, reading_options(options))
    model, plant = loaded.model, loaded.plant
    if path == "-":
        content = plant_json(plant.schedule, plant) if plant else serialise(model, _STANDARD_CSV)
        if sys.stdout.isatty():
            content = "".join(f"{printable(line)}\n" for line in content.decode("utf-8-sig").splitlines()).encode()
        sys.stdout.buffer.write(content)
    else:
        new = (
            plant_content(PlanReport(plant.as_made(), plant), path, lists_orders=bool(len(plant.schedule)))
            if plant
            else not_over_a_plant(serialise(model, path), path)
        )
        check_that_input_is_kept(path, new, source)
        save(path, new)
    print_notes(loaded.notes)
