"""The command line: its commands, and errors as one line each."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from batchtime import __version__
from batchtime._cli import check, convert, plan, roll, solve
from batchtime._cli.files import warnings_printed
from batchtime._kernels.builds.choice import cpu_path
from batchtime._model.wording import printable
from batchtime.formats._cells.faults import FileError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"batchtime: error: {printable(message)} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="batchtime", description="Plan a plant, or find the longest feasible run of one batch.")
    parser.add_argument("--version", action="version", version=f"batchtime {__version__} ({cpu_path()})")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (plan, check, roll, solve, convert):
        module.add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe its old code page, which has few of the world's letters.
            is_narrow = os.name == "nt" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_narrow else None, errors="backslashreplace")
    try:
        with warnings_printed():
            status = options.run(options) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        return 1
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except FileError as error:
        return _fail(*error.args)
    except (ValueError, OverflowError, RuntimeError, ImportError, MemoryError) as error:
        return _fail(str(error) or "out of memory")
    return status


def _fail(*messages: str) -> int:
    for message in messages:
        print(f"batchtime: error: {printable(message)}", file=sys.stderr)
    return 1
