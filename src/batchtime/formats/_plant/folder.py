"""Write a plant's sheets into a folder that may hold other files."""

import os
from contextlib import ExitStack, suppress
from pathlib import Path

from batchtime._input.wording import warn
from batchtime.formats._cells.bytes import HIDDEN, check_writable, failure_at, hidden_beside, staged
from batchtime.formats._cells.faults import FileError, listed
from batchtime.formats._plant.reading import plant_in_sheets
from batchtime.formats._plant.source import KEYSTONE, TextSource, sheet_called, text_files_in, was_cut_off
from batchtime.formats._reports.sheets import REPORTS
from batchtime.formats._schema.fields import Options


def sheet_files(folder: str) -> list[str]:
    """The paths of those that a plant written there would replace or remove."""
    files = text_files_in(folder) if os.path.isdir(folder) else []
    return [path for title, path in files if sheet_called(title) or title.lower() in REPORTS]


def check_folder(folder: str) -> None:
    """Files that merely bear the names of sheets are the user's own."""
    if (files := sheet_files(folder)) and not was_cut_off(folder):
        try:
            plant_in_sheets(TextSource.of_folder(folder, None), Options())
        except (FileError, UnicodeError) as error:
            raise ValueError(
                f"{folder}: this folder is no plant, and its {listed(map(os.path.basename, files))} would be lost: "
                f"write to another. As a plant: {error}"
            ) from None


def replace_sheets(folder: str, sheets: dict[str, bytes]) -> None:
    """All or nothing, as half of one plant would read as another. For that reason a sheet that is left over goes.

    The new sheets are written first. Then the old are renamed away and the new renamed in, the keystone first and last.
    So whenever it is killed, the folder has all the old sheets, all the new, or no keystone.
    """
    check_folder(folder)
    if not os.path.isdir(folder):
        os.mkdir(folder)
    paths = {os.path.join(folder, f"{title}.csv"): content for title, content in sheets.items()}
    old = sorted(sheet_files(folder), key=_is_keystone, reverse=True)
    leftovers = list(Path(folder).glob(f"{HIDDEN}*")) if was_cut_off(folder) else []
    with ExitStack() as stack:
        new = [stack.enter_context(staged(path, paths[path])) for path in sorted(paths, key=_is_keystone)]
        targets = [Path(os.path.realpath(path) if path in paths else path) for path in old]
        for target in targets:
            check_writable(target)
        aside = [(target, hidden_beside(target, f"-{target.name}")) for target in targets]
        _rename_all([*aside, *new])
    for path in (*leftovers, *(hidden for _, hidden in aside)):
        with suppress(OSError):
            path.unlink()
    if removed := [os.path.basename(path) for path in old if path.lower() not in map(str.lower, paths)]:
        warn(f"{folder}: removed {listed(sorted(removed))}, which the plant written there does not have")


def _is_keystone(path: str) -> bool:
    return sheet_called(Path(path).stem) == KEYSTONE


def _rename_all(renames: list[tuple[Path, Path]]) -> None:
    """Or none. Taking them back needs no room on the disk; if it fails even so, the keystone stays away."""
    begun: list[tuple[Path, Path]] = []
    try:
        for source, target in renames:
            begun.append((source, target))
            os.replace(source, target)
    except BaseException as error:
        with suppress(OSError):
            for earlier, later in reversed(begun):
                if not os.path.lexists(earlier):
                    os.rename(later, earlier)
        if isinstance(error, OSError):
            raise failure_at(target if source.name.startswith(HIDDEN) else source, error) from error
        raise
