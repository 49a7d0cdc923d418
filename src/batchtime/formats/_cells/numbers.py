"""Numbers as people write them, read exactly."""

import re
from decimal import Decimal

from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import Plain
from batchtime._model.wording import units
from batchtime.formats._cells.column import Cells
from batchtime.formats._cells.faults import FileError, option, quoted
from batchtime.formats._cells.times import duration_in

MOST_CHARACTERS = 64
MOST_EXPONENT = 99
DASHES = ("-", "\u2013", "\u2014", "\u2212")  # 0, in an accountant's table

_NO_LIMIT = {"inf", "+inf", "infinity", "unlimited", "∞"}
_SPACES = " \xa0\u202f\u2009'’"


def _notation(mark: str, separator: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{separator}{_SPACES}])(?:\d{{3}}(?P=by))*\d{{3}}"
    groups += rf"|[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"  # as in India: 12,34,567
    return re.compile(
        rf"[-+−]?(?=[{mark}]?\d)(?P<whole>\d*|{groups})(?:[{mark}](?P<part>\d*))?(?:[eE](?P<power>[-+]?\d+))?",
        re.ASCII,
    )


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_ONES = str.maketrans("23456789", "1" * 8)


def settle_decimal_mark(columns: list[Cells], delimiter: str | None) -> str:
    """The file's decimal mark. One cell that can be read only one way settles it for the rest."""
    proof: dict[str, str] = {}
    doubtful = []
    for cells in columns:
        # Numbers that differ only in their inner digits tell the same.
        samples, joined = cells.column.samples, cells.column.text
        shapes = joined.translate(_ONES).split("\0")[1:] if "." in joined or "," in joined else ()
        texts = {shape: i for i, shape in enumerate(shapes) if type(samples[i]) is str}
        for i, text in ((i, samples[i]) for i in texts.values() if len(samples[i]) <= MOST_CHARACTERS):
            if _EITHER_WAY.fullmatch(text):
                doubtful.append((cells, cells.column.first(i), text))
            elif len(marks := [mark for mark, each in _NOTATIONS.items() if each.fullmatch(text)]) == 1:
                proof[marks[0]] = proof.get(marks[0]) or cells.quote(cells.column.first(i))
    if len(proof) == 2:
        raise FileError(f"{proof[',']} is written for a decimal comma, but {proof['.']} for a decimal point")
    if proof or not doubtful:
        return next(iter(proof), ".")

    used = {text[-4] for _, _, text in doubtful}
    # A decimal needs no final zero, and a file that groups thousands groups them everywhere.
    has_final_zero = any(text.endswith("0") for _, _, text in doubtful)
    has_ungrouped = any(len(text) > 3 and text.isdigit() for cells in columns for text in cells.column.samples)
    if delimiter == "," and used == {"."} and not has_final_zero:
        return "."
    if delimiter == "," and "," in used and ("." in used or has_final_zero or not has_ungrouped):
        return "."
    if delimiter == ";" and used == {","} and not has_final_zero and has_ungrouped:
        return ","
    cells, i, text = min(doubtful, key=lambda each: (each[0] is not doubtful[0][0], each[1]))
    mark, other = text[-4], ".,".replace(text[-4], "")
    raise FileError(
        f"{cells.where(i)}: {quoted(text)} is ambiguous: give {option('decimal', mark)} to read it as "
        f"{Decimal(text[:-4].lstrip('-+−') + '.' + text[-3:]).normalize():f}, "
        f"or --decimal {other} to read it as {text.replace(mark, '')}"
    )


is_empty = frozenset(("", "NA")).__contains__  # as R writes it


def is_number(text: str) -> bool:
    """With either decimal mark."""
    return len(text) <= MOST_CHARACTERS and (
        text.lower() in _NO_LIMIT or any(notation.fullmatch(text) for notation in _NOTATIONS.values())
    )


def _unsigned(text: str) -> str:
    """Empty unless it has a minus, or is as accountants write that: (40), or 40-."""
    signed = re.fullmatch(r"[-\u2212]([\d.,].*)|\(([\d.,].*)\)|([\d.,].*)-", text[: MOST_CHARACTERS + 3])
    return "".join(signed.groups("")) if signed else ""


def is_negative(text: str) -> bool:
    return not text.isdigit() and is_number(size := _unsigned(text)) and not is_zero(size)


def is_zero(text: str) -> bool:
    return is_number(text) and not text.strip("0.,")


def parse(text: str, mark: str, is_signed: bool = False) -> tuple[int, int] | None:
    """(digits, decimals), for the value digits / 10**decimals with the fewest decimals; None for no limit."""
    whole, _, part = text.partition(mark := "." if type(text) is Plain else mark)
    if (joined := whole + part.rstrip("0")).isdigit() and text.isascii() and len(text) <= MOST_CHARACTERS:
        return int(joined), len(joined) - len(whole)
    if is_negative(text) and is_signed and (size := parse(_unsigned(text), mark)):
        return -size[0], size[1]
    if is_empty(text):
        raise FileError("the cell is empty" + (" (NA)" if text else ""))
    if text.startswith("="):
        raise FileError(
            f"{quoted(text)} is a formula that has never been calculated: open the file in a spreadsheet program, "
            "recalculate, and save it"
        )
    if len(text) > MOST_CHARACTERS:
        raise FileError(f"{quoted(text)} is longer than a number may be, {MOST_CHARACTERS} characters")
    if text.lower() in _NO_LIMIT:
        return None
    number = _NOTATIONS[mark].fullmatch(text)
    if is_negative(text) or (text[0] in DASHES and duration_in(text[1:])):
        raise FileError(f"{quoted(text)} is negative, and must not be")
    if not number:
        is_other = any(notation.fullmatch(text) for notation in _NOTATIONS.values())
        cause = f" with the decimal mark '{mark}'" if is_other else ""
        raise FileError(f"{quoted(text)} is not a number{cause}: write digits alone, with any unit in the heading")
    power = int(number["power"] or 0)
    if abs(power) > MOST_EXPONENT:
        raise FileError(f"{quoted(text)} has an exponent beyond {MOST_EXPONENT}")
    part = number["part"] or ""
    digits, decimals = int(re.sub(r"\D", "", number["whole"]) + part), len(part) - power
    while decimals > 0 and digits % 10 == 0:
        digits, decimals = digits // 10, decimals - 1
    return digits * 10 ** max(-decimals, 0), max(decimals, 0)


def spell(quantity: int, scale: int, may_be_unlimited: bool = True) -> Plain:
    """Text that reads back as the same quantity, whatever the delimiter."""
    if quantity == UNLIMITED and may_be_unlimited:
        return Plain("inf")
    text = units(quantity, scale)
    return Plain(text + "0" if _EITHER_WAY.fullmatch(text) else text)
