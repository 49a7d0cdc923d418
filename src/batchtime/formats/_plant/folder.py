"""Write a plant's sheets into a folder that may hold other files."""

import os
from contextlib import suppress
from pathlib import Path

from batchtime._input.wording import warn
from batchtime.formats._cells.bytes import replace_file
from batchtime.formats._cells.faults import FileError, listed
from batchtime.formats._cells.options import Options
from batchtime.formats._plant.reading import plant_in_sheets
from batchtime.formats._plant.reports import REPORTS
from batchtime.formats._plant.source import TextSource, sheet_called, text_files_in


def sheet_files(folder: str) -> list[str]:
    """The paths of those that a plant written there would replace or remove."""
    files = text_files_in(folder) if os.path.isdir(folder) else []
    return [path for title, path in files if sheet_called(title) or title.lower() in REPORTS]


def check_folder(folder: str) -> None:
    """Files that merely bear the names of sheets are the user's own."""
    if files := sheet_files(folder):
        try:
            plant_in_sheets(TextSource.of_folder(folder, None), Options())
        except (FileError, UnicodeError) as error:
            raise ValueError(
                f"{folder}: this folder is no plant, and its {listed(map(os.path.basename, files))} would be lost: "
                f"write to another. As a plant: {error}"
            ) from None


def replace_sheets(folder: str, sheets: dict[str, bytes]) -> None:
    """All or nothing, as half of one plant would read as another. For that reason a sheet that is left over goes."""
    check_folder(folder)
    if not os.path.isdir(folder):
        os.mkdir(folder)
    before = {path: Path(path).read_bytes() for path in sheet_files(folder)}
    written, removed = list[str](), list[str]()
    try:
        for title, content in sheets.items():
            replace_file(path := os.path.join(folder, f"{title}.csv"), content)
            written.append(path)
        for path in before:
            if not any(os.path.samefile(path, own) for own in written):
                os.remove(path)
                removed.append(path)
    except BaseException:
        _put_back(before, written + removed)
        raise
    if removed:
        warn(f"{folder}: removed {listed(map(os.path.basename, removed))}, which the plant written there does not have")


def _put_back(before: dict[str, bytes], changed: list[str]) -> None:
    for path in changed:
        with suppress(OSError):
            if path not in before:
                os.remove(path)
    for path, content in before.items():
        with suppress(OSError):
            if path in changed or not os.path.exists(path):
                replace_file(path, content)
