"""The `batchtime` command. It stands outside the package so that a failed import is one line too."""

import sys


def main() -> int:
    try:
        from batchtime._cli.commands import main as run
    except ImportError as error:
        print(f"batchtime: error: {error}", file=sys.stderr)
        return 1
    return run()
