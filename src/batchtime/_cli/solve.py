"""`batchtime solve`."""

import argparse
import sys
from functools import partial
from typing import Any

from batchtime import instances, milp
from batchtime._cli.files import (
    FORMS,
    PLANT_EXAMPLES,
    add_table_options,
    load_example,
    load_file,
    print_notes,
    print_table,
    reading_options,
    solvers_silenced,
)
from batchtime._cli.saving import Saver, output_ending
from batchtime._input.wording import warnings_as_notes
from batchtime._model.errors import InfeasibleError, UnprovenError
from batchtime._plotting.batch import batch_figure
from batchtime._plotting.canvas import PLOT_ENDINGS, image_of
from batchtime._schedule.schedule import Schedule
from batchtime.formats._batch.reading import TABLE_ENDINGS
from batchtime.formats._cells.faults import naming
from batchtime.formats._files import Loaded, not_over_a_plant, table_content
from batchtime.formats._reports.batch import BatchReport

_COLUMNS_HELP = """\
A table has a row for each product, and these columns in any order:
  product        a name; may be left out
  rate           units made per unit of time
  demand         the most that can be delivered
  outlet_limit   the most that outlets take (inf for no limit)
  stock_limit    the most that the factory keeps
  outlet_total, stock_total, time_limit
                 for all products together: in the first row, or as options
  period, planned, on_hand
                 for several periods, an earlier plan, and stock on hand

For example, with this in plant.csv:
  product,rate,demand,outlet_limit,stock_limit
  film,60,1000,600,3000
  bag,40,500,600,2000
run
  batchtime solve plant.csv --outlet-total 1000 --stock-total 3000 --time-limit 100
"""


def add_commands(commands: Any) -> None:
    solve = commands.add_parser(
        "solve",
        help="for one batch: print the time, what limits it, and the split",
        epilog=_COLUMNS_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    source = solve.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help=f"{FORMS}; - for standard input")
    source.add_argument("--example", metavar="NAME", help=f"a published instance: {', '.join(instances.NAMES)}")
    solve.add_argument("--json", action="store_true", help="print JSON instead of text")
    solve.add_argument(
        "-o",
        "--output",
        metavar="PLAN",
        help="write the whole plan as .csv, .tsv, .xlsx or .json; - for standard output",
    )
    solve.add_argument("--plot", metavar="IMAGE", help="draw the plan as .png, .svg or .pdf")
    solve.add_argument("--verify", action="store_true", help="cross-check with the HiGHS solver")
    add_table_options(solve)
    solve.set_defaults(run=_solve)


def _load(options: argparse.Namespace) -> Loaded:
    if options.file is not None:
        return load_file(options.file, reading_options(options))
    if options.example in PLANT_EXAMPLES:
        raise ValueError(
            f"{options.example} is a plant, not one batch: run `batchtime plan --example {options.example}`"
        )
    return load_example(options.example, reading_options(options))


def _solve(options: argparse.Namespace) -> None:
    plan_ending = options.output != "-" and output_ending(options.output, (*TABLE_ENDINGS, ".json"), options.file)
    plot_ending = output_ending(options.plot, PLOT_ENDINGS, options.file)
    loaded = _load(options)
    if isinstance(loaded.model, Schedule):
        raise ValueError(f"{options.file}: this is a plant, not one batch: run `batchtime plan {options.file}`")
    with solvers_silenced(), warnings_as_notes() as caught:
        report = BatchReport(loaded.model, loaded.periods)
        doubt = _doubt(report) if options.verify else None
    loaded.notes.extend(dict.fromkeys(caught))
    verified = not doubt if options.verify else None
    if doubt:
        loaded.notes.append(f"not verified, as {doubt}. The plan itself passes the exact check")
    files = {}
    if plan_ending == ".json":
        files[options.output] = report.json(verified).encode()
    elif plan_ending:
        with naming(options.output):
            files[options.output] = table_content(report.rows(), plan_ending)
    if plot_ending:
        files[options.plot] = image_of(batch_figure(report), plot_ending)
    saver = Saver()
    for path, content in files.items():
        saver.save(path, partial(not_over_a_plant, content, path))
    print_notes(loaded.notes)
    confirmation = "\nVerified: HiGHS finds the same time.\n" if verified else ""
    if options.output == "-" and not options.json:
        print_table(report.rows())
    else:
        sys.stdout.write(report.json(verified) if options.json else report.text() + confirmation)
    saver.raise_faults()


def _doubt(report: BatchReport) -> str | None:
    """Why HiGHS does not confirm the time. It fails only on exact evidence, as HiGHS works in floating point."""
    ours = report.solution.time
    if breaches := report.problem.check(report.solution):
        raise RuntimeError(f"the plan fails the exact check: {breaches[0]}")
    try:
        theirs = milp.solve(report.problem).time
    except InfeasibleError:
        return "HiGHS finds no plan"
    except UnprovenError as error:
        return str(error)
    if theirs > ours:
        raise RuntimeError(f"HiGHS finds the time {theirs}, not {ours}")
    return f"HiGHS finds only the time {theirs}" if theirs < ours else None
