"""Read a folder of the authors' own files: `python tests/published_files.py FOLDER`. Their licence keeps them out."""

import sys
from pathlib import Path

from support import PUBLISHED_TIMES

import batchtime as bt


def main(folder):
    paths = sorted(path for path in Path(folder).iterdir() if path.name != "README.md")
    assert paths, f"{folder} has no files"
    for path in paths:
        name, problem = path.name.partition(".")[0], bt.read(path)
        assert problem.max_time() == PUBLISHED_TIMES[name], path
        assert problem == bt.instances.load(name), path
        print(f"{path.name}: time {problem.max_time()}")


if __name__ == "__main__":
    main(sys.argv[1])
