"""Bytes in and out: the size limit, text encodings, and atomic replacement."""

import codecs
import errno
import io
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from batchtime.formats._cells.faults import LONGEST_TEXT, FileError, option, too_long
from batchtime.formats._cells.scan import end_lines_alike

MOST_BYTES = 256 * 2**20
HIDDEN = ".batchtime-"  # how the names of files begin that are being written or replaced

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_limited(stream: io.BufferedIOBase) -> bytearray:
    too_large = FileError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MiB")
    content = bytearray()
    if stream.seekable():
        start = stream.tell()
        if (size := stream.seek(0, os.SEEK_END) - start) > MOST_BYTES:
            raise too_large
        stream.seek(start)
        content = bytearray(size)
        del content[stream.readinto(content) :]
    while chunk := stream.read(2**20):
        content += chunk
        if len(content) > MOST_BYTES:
            raise too_large
    return content


def recode(content: bytearray, encoding: str | None) -> list[str]:
    """Turn it into UTF-8 with \\n ending each line, in place. Gives a note if the encoding had to be assumed."""
    declared = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding)
    even_zeros, odd_zeros = (content[start:400:2].count(0) for start in (0, 1))
    if declared is None and abs(even_zeros - odd_zeros) > len(content[:400]) // 8:
        declared = "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    notes: list[str] = []
    if declared or not content.isascii():
        content[:] = _decoded(content, declared, notes).lstrip("\ufeff").encode("utf-8", "surrogatepass")
    if content.endswith(b"\x1a"):
        content.pop()
    end_lines_alike(content)
    for start in range(0, len(content) - LONGEST_TEXT, LONGEST_TEXT):
        if all(content.find(gap, start, start + LONGEST_TEXT + 1) < 0 for gap in b" ,;|\t\n"):
            line = content.count(b"\n", 0, start) + 1
            raise too_long(f"line {line}: a word")
    if 0 in content:
        line = content.count(b"\n", 0, content.index(0)) + 1
        raise FileError(f"line {line}: there is a NUL character, so the file is damaged or is not text")
    return notes


def _decoded(content: bytearray, declared: str | None, notes: list[str]) -> str:
    try:
        try:
            return content.decode(declared or "utf-8")
        except UnicodeDecodeError:
            if declared or _is_damaged_utf8(content):
                raise
            notes.append(f"not UTF-8, so read as Windows-1252; if names look wrong, give {option('encoding', 'NAME')}")
            return content.decode("cp1252")
    except LookupError:
        raise FileError(f"{declared!r} is not a known text encoding") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FileError(
            f"line {line}: not {declared or 'UTF-8 or Windows-1252'} text; the file is damaged or cut off, "
            f"or needs {option('encoding', 'NAME')}"
        ) from None


def _is_damaged_utf8(content: bytearray) -> bool:
    """Whether more of its non-ASCII characters are valid UTF-8 than not, which a code page does not do by chance."""
    text = content.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def check_writable(path: str | os.PathLike[str]) -> None:
    """A rename would replace a read-only file all the same."""
    if os.path.isfile(path) and not (os.access(path, os.W_OK) and os.stat(path).st_mode & stat.S_IWUSR):
        raise PermissionError(errno.EACCES, "it is read-only", os.fspath(path))


def hidden_beside(path: str | os.PathLike[str], ending: str) -> Path:
    """A name that no other writer has."""
    return Path(path).with_name(f"{HIDDEN}{os.urandom(8).hex()}{ending}")


@contextmanager
def staged(path: str | os.PathLike[str], content: bytes) -> Iterator[tuple[Path, Path]]:
    """A file that has the content on disk, and the one that it is to replace, which a link may lead to."""
    target = Path(os.path.realpath(path))
    temporary = hidden_beside(target, ".new")
    try:
        try:
            check_writable(target)
            with open(temporary, "xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
        except OSError as error:
            raise failure_at(path, error) from error
        yield temporary, target
    finally:
        with suppress(OSError):
            temporary.unlink()


def failure_at(path: str | os.PathLike[str], error: OSError) -> OSError:
    """Under the user's name for the file."""
    return OSError(error.errno, error.strerror or str(error), os.fspath(path))


def replace_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    with staged(path, content) as (temporary, target):
        try:
            os.replace(temporary, target)
        except OSError as error:
            raise failure_at(path, error) from error
