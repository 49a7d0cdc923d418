"""Write a plant's sheets into a folder that may hold other files."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from batchtime.formats._cells.bytes import HIDDEN, check_writable, stage, writing
from batchtime.formats._plant.layout import REPORTS
from batchtime.formats._plant.source import KEYSTONE, sheet_called, text_files_in, was_cut_off


def sheet_files(folder: str, names: Iterable[str] = ()) -> list[str]:
    """The paths of those that a plant written there, with files of those names, would replace or remove."""
    files, titles = text_files_in(folder) if os.path.isdir(folder) else [], {Path(name).stem for name in names}
    return [path for title, path in files if sheet_called(title) or title.lower() in REPORTS or title in titles]


def replace_sheets(folder: str, files: dict[str, bytes]) -> None:
    """All or nothing, as half of one plant would read as another. For that reason a sheet that is left over goes.

    The new sheets are written first. Then the old are renamed away and the new renamed in, the keystone first and last.
    So whenever it is killed, the folder has all the old sheets, all the new, or no keystone.
    """
    with writing(folder):
        if is_new := not os.path.isdir(folder):
            os.mkdir(folder)
        leftovers = list(Path(folder).glob(f"{HIDDEN}*")) if was_cut_off(folder) else []
        old = sorted(map(Path, sheet_files(folder, files)), key=_is_keystone, reverse=True)
        new, done = sorted((Path(folder, name) for name in files), key=_is_keystone), list[tuple[Path, Path]]()
        work = Path(tempfile.mkdtemp(prefix=HIDDEN, dir=folder))
        try:
            for path in old:
                check_writable(path)
            for path in new:
                stage(work / f"new {path.name}", files[path.name], path)
            moves = [(path, work / path.name) for path in old] + [(work / f"new {path.name}", path) for path in new]
            for pair in moves:
                done.append(pair)
                os.replace(*pair)
        except BaseException:
            # This needs no room on the disk. If it fails even so, the old sheets stay in `work`.
            with suppress(OSError):
                for source, target in (pair for pair in reversed(done) if not os.path.lexists(pair[0])):
                    os.rename(target, source)
                shutil.rmtree(folder if is_new else work)
            raise
        for path in (work, *leftovers):
            shutil.rmtree(path, ignore_errors=True)


def _is_keystone(path: Path) -> bool:
    return sheet_called(path.stem) == KEYSTONE
