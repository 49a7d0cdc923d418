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
        rf"(?P<sign>[-+−]?)(?=[{mark}]?\d)(?P<whole>\d*|{groups})(?:[{mark}](?P<part>\d*))?(?:[eE](?P<power>[-+]?\d+))?",
        re.ASCII,
    )


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def settle_decimal_mark(columns: list[Cells], delimiter: str | None) -> str:
    """The file's decimal mark. One cell that can be read only one way settles it for the rest."""
    proof: dict[str, str] = {}
    doubtful = []
    samples = [(cells, i, cells.column[i]) for cells in columns for i in cells.column.kinds.firsts]
    for cells, i, text in samples:
        if not ("." in text or "," in text) or type(text) is Plain or len(text) > MOST_CHARACTERS:
            continue
        if _EITHER_WAY.fullmatch(text):
            doubtful.append((cells, i, text))
            continue
        marks = [mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(text)]
        if marks and marks[0] not in proof:
            proof[marks[0]] = f"{cells.where(i)}: {quoted(text)}"
    if len(proof) == 2:
        raise FileError(f"{proof[',']} is written for a decimal comma, but {proof['.']} for a decimal point")
    if proof or not doubtful:
        return next(iter(proof), ".")

    texts = [text for _, _, text in doubtful]
    used = {text[-4] for text in texts}
    # A decimal needs no final zero, and a file that groups thousands groups them everywhere.
    has_final_zero = any(text.endswith("0") for text in texts)
    has_ungrouped = any(len(text) > 3 and text.isdigit() for _, _, text in samples)
    if delimiter == "," and used == {"."} and not has_final_zero:
        return "."
    if delimiter == "," and "," in used and ("." in used or has_final_zero or not has_ungrouped):
        return "."
    if delimiter == ";" and used == {","} and not has_final_zero and has_ungrouped:
        return ","
    cells, i, text = doubtful[0]
    mark, other = text[-4], ".,".replace(text[-4], "")
    raise FileError(
        f"{cells.where(i)}: {quoted(text)} is ambiguous: give {option('decimal', mark)} to read it as "
        f"{Decimal(text[:-4].lstrip('-+−') + '.' + text[-3:]).normalize():f}, "
        f"or --decimal {other} to read it as {text.replace(mark, '')}"
    )


def is_empty(text: str) -> bool:
    return text in ("", "NA")  # as R writes it


def is_number(text: str) -> bool:
    """With either decimal mark."""
    return len(text) <= MOST_CHARACTERS and (
        text.lower() in _NO_LIMIT or any(notation.fullmatch(text) for notation in _NOTATIONS.values())
    )


def is_negative(text: str) -> bool:
    """Also as accountants write it: (40), or 40-."""
    signed = re.fullmatch(r"[-\u2212]([\d.,].*)|\(([\d.,].*)\)|([\d.,].*)-", text[: MOST_CHARACTERS + 3])
    size = "".join(signed.groups("")) if signed else ""
    return is_number(size) and not is_zero(size)


def under_zero(where: str, text: str) -> str:
    """The note on a stock that a shop's books have let go negative."""
    return f"{where}: {quoted(text)} is under zero, so it and any like it count as 0"


def is_zero(text: str) -> bool:
    return is_number(text) and not text.strip("0.,")


def parse(text: str, mark: str) -> tuple[int, int] | None:
    """(digits, decimals), for the value digits / 10**decimals with the fewest decimals; None for no limit."""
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
    number = _NOTATIONS["." if type(text) is Plain else mark].fullmatch(text)
    if not number and text[0] in DASHES and duration_in(text[1:]):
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
    if digits and number["sign"] not in ("", "+"):
        raise FileError(f"{quoted(text)} is negative, and must not be")
    while decimals > 0 and digits % 10 == 0:
        digits, decimals = digits // 10, decimals - 1
    return digits * 10 ** max(-decimals, 0), max(decimals, 0)


def spell(quantity: int, scale: int, may_be_unlimited: bool = True) -> Plain:
    """Text that reads back as the same quantity, whatever the delimiter."""
    if quantity == UNLIMITED and may_be_unlimited:
        return Plain("inf")
    text = units(quantity, scale)
    return Plain(text + "0" if _EITHER_WAY.fullmatch(text) else text)
