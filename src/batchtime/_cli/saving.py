"""Where results may go, and saving them so that neither an input nor a result is lost."""

import io
import os
import re
import sys
import tempfile
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from batchtime.formats._cells.bytes import check_writable, decoded
from batchtime.formats._plant.folder import sheet_files
from batchtime.formats._plant.replacing import Content
from batchtime.formats._plant.writing import save


def output_ending(path: str | None, allowed: tuple[str, ...], *sources: str | None) -> str | None:
    if path is None:
        return None
    if (ending := os.path.splitext(path)[1].lower()) not in allowed:
        raise ValueError(f"{path}: the ending must be one of {', '.join(allowed)}")
    if os.path.isdir(path):
        raise ValueError(f"{path}: this is a folder")
    check_output(path, *sources)
    return ending


def check_output(path: str, *sources: str | None) -> None:
    folder = path if os.path.isdir(path) else os.path.dirname(path.rstrip("/" + os.sep)) or "."
    if not os.path.isdir(folder):
        raise ValueError(f"{path}: its folder does not exist")
    if not os.access(folder, os.W_OK):
        raise ValueError(f"{path}: its folder cannot be written to")
    if _inputs_at(path, *sources):
        raise ValueError(f"{path}: this is the input file, and the result would replace it")
    for replaced in sheet_files(path) or [path]:
        check_writable(replaced)


def check_that_input_is_kept(path: str, content: Content, source: str | None) -> None:
    """An input may be replaced only by a file that still holds all of it."""
    for old in _inputs_at(path, source):
        new = content if isinstance(content, bytes) else content.get(Path(old).name, b"")
        if not _pieces(Path(old).read_bytes()) <= _pieces(new):
            raise ValueError(f"{old}: this is the input file, and some of it would be lost: write to another name")


def _inputs_at(path: str, *sources: str | None) -> list[str]:
    """The files that writing to the path would replace, and that were read, by whatever name or link."""
    read: list[object] = []
    for source in filter(None, sources):
        with suppress(OSError, AttributeError):  # what cannot be found is not replaced, and a stream may have no file
            read += map(_identity, [sys.stdin.fileno()] if source == "-" else sheet_files(source) or [source])
    return [target for target in sheet_files(path) or [path] if os.path.isfile(target) and _identity(target) in read]


def _identity(file: str | int) -> object:
    """Some of Windows' drives give every file the number 0."""
    found = os.stat(file)
    if found.st_ino or isinstance(file, int):
        return found.st_dev, found.st_ino
    return os.path.normcase(os.path.realpath(file))


def _pieces(content: bytes) -> Counter[bytes]:
    """A text's words and numbers, or a workbook's whole parts, since those hold formulas and formats too."""
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return Counter(archive.read(name) for name in archive.namelist() if not name.startswith("docProps/"))
    return Counter(
        re.findall(rb"[^\s,;|\"':{}\[\]]+", decoded(content, None if b"\0" in content else "latin-1").lower().encode())
    )


class Saver:
    """It keeps its faults for the end, so that the other results are still handed over."""

    def __init__(self) -> None:
        self._faults: list[str] = []

    def save(self, path: str, content: Callable[[], Content], as_json: Callable[[], bytes] | None = None) -> None:
        """`as_json` stands in if the content cannot be made."""
        stem, ending = (path.rstrip("/" + os.sep), "") if os.path.isdir(path) else os.path.splitext(path)
        try:
            made = content()
        except (ValueError, OverflowError) as error:
            self._faults.append(str(error) + (_saved_elsewhere(stem, ".json", as_json()) if as_json else ""))
            return
        try:
            save(path, made)
        except (OSError, ValueError) as error:
            cause = f"{error.filename or path}: {error.strerror}" if isinstance(error, OSError) else str(error)
            self._faults.append(cause + _saved_elsewhere(stem, ending if isinstance(made, bytes) else "", made))

    def raise_faults(self) -> None:
        if self._faults:
            raise ValueError(". ".join(self._faults))


def _saved_elsewhere(stem: str, ending: str, content: Content) -> str:
    for path in _free_names(stem, ending):
        with suppress(OSError):
            save(path, content)
            return f"; it is saved as {path} instead"
    return "; it could not be saved anywhere else either"


def _free_names(stem: str, ending: str) -> Iterator[str]:
    """One beside the output, one in the current folder, and one among the temporary files."""
    folder, name = os.path.split(stem)
    for place in (folder, "", tempfile.gettempdir()):
        paths = (os.path.join(place, f"{name.strip('.') or 'plan'}-{number}{ending}") for number in count(2))
        yield next(path for path in paths if not os.path.lexists(path))
