"""The column headings and JSON keys of one batch."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from batchtime._input.arguments import ARGUMENTS
from batchtime._input.period_order import is_period
from batchtime._model.cells import MOST_HEADINGS
from batchtime.formats._batch.draft import stated
from batchtime.formats._cells.faults import FileError, found, quoted
from batchtime.formats._cells.units import is_multiplier, measures
from batchtime.formats._cells.words import BRACKETS, folded, normal, unit_in
from batchtime.formats._schema.fields import ON_HAND, column_option
from batchtime.formats._schema.headings import BATCH_FIELDS, Meaning, Rank, Vocabulary, field_named

REQUIRED = ARGUMENTS[:4]
BY_PERIOD = ("demand", "stock_limit", "stock_total", "planned")


@lru_cache(maxsize=4096)
def _usual_meanings(heading: str) -> tuple[Meaning, ...]:
    if whole := field_named(folded(heading)):
        return (Meaning(*whole, unit_in(heading)),)
    # A field's name, before or after a period or a unit.
    text = BRACKETS.sub("", heading[:200])
    cuts = [match.start() for match in re.finditer(r"(?<=[^\W\d_])(?![^\W\d_])|(?<![^\W\d_])(?=[^\W\d_])", text)][:12]
    for name, rest in [(text[:cut], text[cut:]) for cut in reversed(cuts)] + [(text[cut:], text[:cut]) for cut in cuts]:
        if len(key := folded(name)) > 2 and (part := field_named(key)):
            rest = rest.strip(" _-:.,")
            if part[0] in BY_PERIOD and is_period(rest) and not is_multiplier(rest):
                return (Meaning(*part, unit_in(heading), rest),)
            if part[0] in (*ARGUMENTS, ON_HAND) and (
                measures(stated(part[0], rest).dimension, rest) or is_multiplier(rest)
            ):
                return (Meaning(part[0], Rank.SYNONYM, rest),)
    return ()


class BatchVocabulary(Vocabulary):
    """Several headings for one field are a column per period."""

    def __init__(self, columns: Mapping[str, str | Sequence[str]], settings: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(_usual_meanings)
        for name, value in settings:
            self.settle(name, value)
        field_of: dict[str, str] = {}
        for name, given in columns.items():
            if name not in BATCH_FIELDS:
                raise ValueError(
                    f"columns has {name!r}: it maps one of {', '.join(BATCH_FIELDS)} to the file's heading"
                )
            if not (headings := self.map(name, given)):
                raise TypeError(f"columns[{name!r}] is {given!r}: must be a heading, or a list of them")
            if len(headings) > 1 and name not in BY_PERIOD:
                raise ValueError(f"columns has several headings for {name}: only {', '.join(BY_PERIOD)} go by period")
            for heading in headings:
                if (first := field_of.setdefault(normal(heading), name)) != name:
                    raise ValueError(f"columns has {heading!r} for both {first} and {name}: a column is one field")

    def meaning(self, heading: str, fields: Collection[str] = BATCH_FIELDS) -> Meaning | None:
        """A field that is mapped has no other heading."""
        meaning = super().meaning(heading, fields)
        if meaning is None or meaning.field not in self.mapped:
            return meaning
        period = heading.strip() if len(self.mapped[meaning.field]) > 1 else None
        return meaning._replace(period=period) if meaning.rank == Rank.MAPPED else None

    def score(self, row: Sequence[str]) -> int:
        """How many of the required headings a row has. Two make it the header."""
        meanings = map(self.meaning, self.unwrapped(row[:MOST_HEADINGS]))
        return len({meaning.field for meaning in meanings if meaning}.intersection(REQUIRED))

    def unwrapped(self, row: Sequence[str]) -> list[str]:
        """A pivot table puts two words before each heading, as in "Sum of rate". The second is the same throughout."""
        parts = {text: words for text in row if len(words := text.split(maxsplit=2)) == 3 and not self.meaning(text)}
        inner = {text: words[2] for text, words in parts.items() if self.meaning(words[2])}
        is_pivot = len(inner) >= 3 and len({parts[text][1] for text in inner}) == 1
        return [inner.get(text, text) for text in row] if is_pivot else list(row)

    def candidates(self, headings: Sequence[str], where: str, noun: str = "column") -> dict[str, dict[int, Meaning]]:
        """For each field, the places of the headings that have its best rank, and of any that name a period."""
        if len(headings) > MOST_HEADINGS:
            raise FileError(f"{where}there are more than the limit of {MOST_HEADINGS} {noun}s")
        for name, given in self.mapped_in_vain(headings):
            raise FileError(f"{where}no {noun} is called {quoted(given)}, given for {name}; {found(headings)}")
        fields: dict[str, dict[int, Meaning]] = {}
        for place, heading in enumerate(self.unwrapped(headings)):
            if meaning := self.meaning(heading):
                fields.setdefault(meaning.field, {})[place] = meaning
        for name, meanings in fields.items():
            best = min((meaning.rank for meaning in meanings.values() if not meaning.period), default=None)
            fields[name] = {place: one for place, one in meanings.items() if one.period or one.rank == best}
        return fields


def missing_headings(missing: Sequence[str], headings: Sequence[str]) -> str:
    remedy = f"Rename one, or map it with {column_option(missing[0])}"
    return f"there is no column for {', '.join(missing)}; {found(headings)}. {remedy}"
