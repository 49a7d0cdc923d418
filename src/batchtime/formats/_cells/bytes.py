"""Bytes in and out: the size limit, text encodings, and atomic replacement."""

import errno
import io
import math
import os
import re
import shutil
import signal
import stat
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

import charset_normalizer

from batchtime.formats._cells.faults import LONGEST_TEXT, FileError, option, too_long

MOST_BYTES = 256 * 2**20
HIDDEN = ".batchtime-"  # how the name begins of a folder in which files are being written

_RANKS = {"utf_8": 0, "cp1252": 1, "utf_16": 2, "utf_16_le": 2, "utf_16_be": 2, "utf_32": 2}
_GARBLED = re.compile("[\xb0-\xff]{4}|\xc3[\xa0-\xbf]")  # another alphabet, or damaged UTF-8, read as Western


def read_limited(stream: io.BufferedIOBase) -> bytes:
    content = b"".join(islice(iter(partial(stream.read, 2**20), b""), MOST_BYTES // 2**20 + 1))
    if len(content) > MOST_BYTES:
        raise FileError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MiB")
    return content


def decoded(content: bytes, encoding: str | None) -> str:
    """With \\n ending each line."""
    # Its own ranking is made for prose, and takes some short tables in UTF-8 for Chinese.
    matches = charset_normalizer.from_bytes(content, cp_isolation=list(_RANKS), threshold=math.inf)
    best = min(matches, key=lambda each: (not each.bom, "\0" in str(each), _RANKS[each.encoding]), default=None)
    try:
        text = str(best) if best is not None and (best.bom or not encoding) else content.decode(encoding or "utf-8")
    except LookupError:
        raise FileError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FileError(
            f"line {line}: not {encoding or 'Unicode or Windows-1252'} text; the file is damaged or cut off, "
            f"or needs {option('encoding', 'NAME')}"
        ) from None
    if best is not None and not encoding and best.encoding == "cp1252" and (odd := _GARBLED.search(text)):
        remedy = option("encoding", "NAME")
        raise FileError(f"line {_line_at(text, odd.start())}: not Unicode, and garbled as Windows-1252: give {remedy}")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    for start in range(0, len(text) - LONGEST_TEXT, LONGEST_TEXT):
        if all(text.find(gap, start, start + LONGEST_TEXT + 1) < 0 for gap in " ,;|\t\n"):
            raise too_long(f"line {_line_at(text, start)}: a word")
    if (place := text.find("\0")) >= 0:
        raise FileError(f"line {_line_at(text, place)}: there is a NUL character, so the file is damaged or is no text")
    return text


def _line_at(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1


def check_writable(path: str | os.PathLike[str]) -> None:
    """A rename would replace a read-only file all the same."""
    if os.path.isfile(path) and not (os.access(path, os.W_OK) and os.stat(path).st_mode & stat.S_IWUSR):
        raise PermissionError(errno.EACCES, "it is read-only", os.fspath(path))


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """An error bears the user's name for the file. A signal that would end the process waits, lest it leave litter."""
    is_main, pending = threading.current_thread() is threading.main_thread(), list[int]()
    ending = [each for each in signal.Signals if is_main and each.name in ("SIGTERM", "SIGHUP")]
    held = [each for each in ending if signal.getsignal(each) == signal.SIG_DFL]
    try:
        for each in held:
            signal.signal(each, lambda number, _: pending.append(number))
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
    finally:
        for each in held:
            signal.signal(each, signal.SIG_DFL)
        for number in pending:
            signal.raise_signal(number)


def stage(staged: Path, content: bytes, target: Path) -> None:
    """Put on the disk what is to replace the target."""
    check_writable(target)
    with open(staged, "xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    if target.exists():
        shutil.copymode(target, staged)


def replace_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    target = Path(os.path.realpath(path))
    with writing(path), tempfile.TemporaryDirectory(prefix=HIDDEN, dir=target.parent) as folder:
        stage(staged := Path(folder, "new"), content, target)
        os.replace(staged, target)
