"""The command line."""

from __future__ import annotations

import argparse
import ctypes
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn, cast

from batchtime import __version__, instances, milp
from batchtime._cli.plot import PLOT_ENDINGS, draw
from batchtime._cli.report import Report
from batchtime._horizon.horizon import Horizon
from batchtime._kernels.builds.choice import cpu_path
from batchtime._model.errors import InfeasibleError, UnprovenError
from batchtime._model.wording import printable
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import TOTALS
from batchtime.formats._batch.reading import TABLE_ENDINGS
from batchtime.formats._cells.bytes import replace_file
from batchtime.formats._cells.faults import naming
from batchtime.formats._cells.options import Options
from batchtime.formats._files import Loaded, load, serialise, table_content

_MOST_GENERATED = 4_000_000  # more would pass the limit on a file's size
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


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"batchtime: error: {printable(message)} (see {self.prog} --help)\n")


def _mapping(text: str) -> tuple[str, str]:
    name, sign, heading = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} must be FIELD=HEADING, as in rate=taxa")
    return name.strip().replace("-", "_"), heading


def _parser() -> argparse.ArgumentParser:
    reading = _Parser(add_help=False)
    for name in TOTALS:
        reading.add_argument(
            f"--{name.replace('_', '-')}", metavar="N", help="in place of the file's; inf for no limit"
        )
    reading.add_argument(
        "--decimal", choices=".,", metavar="MARK", help="the decimal mark, if the file leaves it in doubt"
    )
    reading.add_argument("--encoding", metavar="NAME", help="for text that is neither Unicode nor Windows-1252")
    reading.add_argument("--sheet", metavar="NAME", help="the sheet to read, if several hold a table")
    reading.add_argument(
        "--column",
        action="append",
        default=[],
        type=_mapping,
        metavar="FIELD=HEADING",
        help="the file's own heading for a field, as in rate=taxa; repeat a field for a column per period",
    )
    reading.add_argument("--decimals", type=int, metavar="N", help="round the quantities to N decimals")
    # Scripts may shorten --decimal, as they could before --decimals made that ambiguous.
    reading.add_argument(
        *("--decimal"[:end] for end in range(3, 9)), dest="decimal", choices=".,", help=argparse.SUPPRESS
    )
    forms = ".csv, .tsv, .xlsx, .json, .ldt or .txt (COPSolver)"

    parser = _Parser(prog="batchtime", description="The longest feasible run of a batch, and where each unit goes.")
    parser.add_argument("--version", action="version", version=f"batchtime {__version__} ({cpu_path()})")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    solve = commands.add_parser(
        "solve",
        parents=[reading],
        help="print the time, what limits it, and the split",
        epilog=_COLUMNS_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    source = solve.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help=f"{forms}; - for standard input")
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
    solve.set_defaults(run=_solve)

    generate = commands.add_parser("generate", help="write one of the authors' random instances")
    generate.add_argument("products", type=int, metavar="N", help="the number of products")
    generate.add_argument("--seed", type=int, default=0, metavar="S", help="default 0, the published one")
    generate.add_argument(
        "-o", "--output", default="-", metavar="FILE", help=f"{forms}; default CSV on standard output"
    )
    generate.set_defaults(run=_generate)

    convert = commands.add_parser("convert", parents=[reading], help="write a problem in another form")
    convert.add_argument("file", metavar="IN", help="- for standard input")
    convert.add_argument("output", metavar="OUT", help=f"{forms}; - for CSV on standard output")
    convert.set_defaults(run=_convert)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        return 1
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (ValueError, OverflowError, RuntimeError, ImportError, MemoryError) as error:
        return _fail(str(error) or "out of memory")
    return 0


def _fail(message: str) -> int:
    print(f"batchtime: error: {printable(message)}", file=sys.stderr)
    return 1


def _load(options: argparse.Namespace) -> Loaded:
    totals = {name: getattr(options, name) for name in TOTALS}
    columns = {name: [heading for own, heading in options.column if own == name] for name, _ in options.column}
    settings = Options(totals, options.decimal, options.encoding, options.sheet, columns, options.decimals)
    if options.file is None:
        # By way of a file, so that the options mean just what they do for one.
        return load(io.BytesIO(serialise(instances.load(options.example), ".json")), options.example, settings)
    if options.file == "-":
        return load(cast(io.BufferedIOBase, sys.stdin.buffer), "standard input", settings)
    with open(options.file, "rb") as stream:
        return load(stream, options.file, settings)


def _print_notes(loaded: Loaded) -> None:
    for note in (*loaded.encoding_notes, *loaded.notes):
        print(f"batchtime: note: {printable(note)}", file=sys.stderr)


def _solve(options: argparse.Namespace) -> None:
    plan_ending = options.output != "-" and _output_ending(options.output, (*TABLE_ENDINGS, ".json"), options.file)
    plot_ending = _output_ending(options.plot, PLOT_ENDINGS, options.file)
    loaded = _load(options)
    with _solvers_silenced(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        report = Report(loaded.problem, loaded.periods)
        doubt = _doubt(report) if options.verify else None
    loaded.notes.extend(dict.fromkeys(str(warning.message) for warning in caught))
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
        files[options.plot] = draw(report, plot_ending)
    for path, content in files.items():
        replace_file(path, content)
    _print_notes(loaded)
    confirmation = "\nVerified: HiGHS finds the same time.\n" * bool(verified)
    if options.output == "-" and not options.json:
        sys.stdout.buffer.write(table_content(report.rows(), ".csv"))
    else:
        sys.stdout.write(report.json(verified) if options.json else report.text() + confirmation)


def _doubt(report: Report) -> str | None:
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


@contextmanager
def _solvers_silenced() -> Iterator[None]:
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


def _output_ending(path: str | None, allowed: tuple[str, ...], source: str | None) -> str | None:
    if path is None:
        return None
    ending = os.path.splitext(path)[1].lower()
    if ending not in allowed:
        raise ValueError(f"{path}: the ending must be one of {', '.join(allowed)}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"{path}: its folder does not exist")
    if source and os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise ValueError(f"{path}: this is the input file, and the result would replace it")
    return ending


def _generate(options: argparse.Namespace) -> None:
    if not 1 <= options.products <= _MOST_GENERATED:
        raise ValueError(f"N is {options.products}: must be from 1 to {_MOST_GENERATED}")
    _write(instances.random(options.products, options.seed), options.output)


def _convert(options: argparse.Namespace) -> None:
    loaded = _load(options)
    _write(loaded.problem, options.output)
    _print_notes(loaded)


def _write(problem: Problem | Horizon, path: str) -> None:
    if path == "-":
        sys.stdout.buffer.write(serialise(problem, "standard output.csv"))
    else:
        replace_file(path, serialise(problem, path))
