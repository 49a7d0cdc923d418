"""The one rule for units: which each dimension is counted in, and by what a file's numbers are multiplied."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from batchtime.formats._cells.faults import FileError, shortened
from batchtime.formats._cells.units import (
    DEFINITIONS,
    MINUTE,
    Unit,
    dimension_of,
    has_multiplier,
    parts_of,
    stem_of,
    unit_of,
)

_PLAIN = Unit("", Fraction(1), "")  # where nothing states a unit
_BRIEF = {"changeover_time", "min_time", "setup"}


class Stated(NamedTuple):
    """Some numbers of one field, and their unit as the file spells it."""

    name: str
    dimension: str  # such as "time" or "money/quantity"; "/period" is added where a number counts in each period
    text: str
    sheet: str = ""
    is_own: bool = True  # False if the program wrote it, so that it says nothing of the user's other numbers
    typed: str | None = None  # the file's own text, if `text` stands in for it

    def __str__(self) -> str:
        unit = f" in {shortened(text)}" if (text := self.text if self.typed is None else self.typed) else ""
        return f"{self.name}{unit} on {self.sheet}" if self.sheet else f"{self.name}{unit}"

    @property
    def is_cost_for_a_time(self) -> bool:
        return self.dimension.startswith("money") and self.dimension.endswith("/period")

    def sides(self) -> dict[str, str]:
        """What it says for each dimension. The key "period" has any further unit of time."""
        (of, *pers), (head, *rest) = self.dimension.split("/"), parts_of(self.text)
        sides = {of: head}
        if pers and pers[0] != "period":
            says_nothing = not rest or ("period" in pers and (rest[0] == "period" or dimension_of(rest[0]) == "time"))
            sides[pers[0]] = "" if says_nothing else rest.pop(0)
        return sides | {"period": next((part for part in rest if dimension_of(part) == "time"), "")}

    def units(self) -> dict[str, Unit | None]:
        return {
            dimension: unit_of(dimension, part) for dimension, part in self.sides().items() if dimension != "period"
        }

    def misfit(self) -> str:
        """The fault, if it is a known unit of something else."""
        sides, units = self.sides(), self.units()
        if any(not unit and dimension_of(sides[dimension]) for dimension, unit in units.items()):
            return f"{self} is no unit of {' per '.join(units)}, and cannot be converted"
        return ""


class Conversion:
    """`counted` has the unit in which the model counts each dimension, and `bare` that of a number with none."""

    def __init__(
        self, stated: Iterable[Stated] = (), given: dict[str, Unit] | None = None, has_stored_scale: bool = False,
        period: timedelta | None = None,
    ) -> None:  # fmt: skip
        """`stated` may be a Counter of cells. `given` has the units that settings ask for, and `period` a usual one."""
        self.period = period
        self._stated, self._given, self._has_stored_scale = Counter(stated), given or {}, has_stored_scale
        self.counted, self.bare = defaultdict[str, Unit](lambda: _PLAIN), dict[str, Unit]()
        self._assumed: list[str] = []
        faults = [fault for claim in self._stated if (fault := claim.misfit())]
        for dimension in ("quantity", "time", "width", "money"):
            try:
                self._settle(dimension)
            except FileError as error:
                faults += error.args
        if faults:
            raise FileError(*faults)

    def _settle(self, dimension: str) -> None:
        plain, in_ratios, bare = dict[Stated, Unit](), dict[Stated, Unit](), list[Stated]()
        for claim in self._stated:
            units = claim.units()
            unit, is_ratio = units.get(dimension), len(units) > 1
            if unit and (unit.family or claim.dimension.startswith(dimension)):
                (in_ratios if is_ratio else plain)[claim] = unit
            elif dimension in units and not is_ratio:
                bare.append(claim)
        given = self._given.get(dimension)
        stating = plain | in_ratios | ({Stated(f"{dimension}_unit", dimension, given.name): given} if given else {})
        if len(families := {unit.family: claim for claim, unit in reversed(stating.items())}) > 1:
            raise FileError(f"the units disagree ({_against(families.values())}), and cannot be converted: use one")
        # A price for 100 kg does not mean that quantities are in hundreds.
        in_ratios = {claim: _single(unit) for claim, unit in in_ratios.items()}
        witnesses = {claim: unit for claim, unit in plain.items() if claim.is_own} or ({} if given else in_ratios)
        witnesses = {} if given and dimension == "quantity" else witnesses
        by_size = {unit.size: claim for claim, unit in reversed(witnesses.items())}
        if bare and len(by_size) > 1 and not given:
            cause = f"has no unit, and the others disagree ({_against(by_size.values())}): give it one"
            raise FileError(*(f"{claim} {cause}" for claim in bare))
        if len(by_size) == 1:
            witness = next(iter(by_size.values()))
            self.bare[dimension] = unit = witnesses[witness]
            is_sure = witness in plain and ":" not in witness.text and unit.multiplier == 1
            # Changeovers are often in minutes where shifts are in hours.
            is_sure &= dimension != "time" or unit.size <= MINUTE.size or not {claim.name for claim in bare} & _BRIEF
            if bare and not (is_sure and (given or unit).size == unit.size):
                names = ", ".join(dict.fromkeys(claim.name for claim in bare))
                self._assumed.append(f"numbers with no unit ({names}) are taken to be in {unit.name}, like {witness}")
        candidates = self._usual_in_orders(plain, in_ratios) or [*plain.values(), *witnesses.values()]
        self.counted[dimension] = given or min(candidates, key=lambda unit: unit.size, default=_PLAIN)

    def _usual_in_orders(self, plain: dict[Stated, Unit], in_ratios: dict[Stated, Unit]) -> list[Unit]:
        """The orders' units that a rate or a price has too, or else that most orders have.

        A rate or a price with no unit will be in the smallest of those, so one order in grams must not decide.
        """
        orders = {claim: unit for claim, unit in plain.items() if claim.name == "demand"}
        if self._has_stored_scale:  # that is for the smallest of all
            return list(orders.values())
        rows = Counter[Fraction]()
        for claim, unit in orders.items():
            rows[unit.size] += self._stated[claim]
        shared = [unit for unit in orders.values() if any(unit.size == ratio.size for ratio in in_ratios.values())]
        return shared or [unit for unit in orders.values() if rows[unit.size] == max(rows.values())]

    def count_in_minutes(self) -> None:
        """For a time such as 7.5 hours. A unit that was asked for stays."""
        if "time" not in self._given and self.seconds and self.seconds > MINUTE.size:
            self.counted["time"] = MINUTE

    @property
    def seconds(self) -> Fraction | None:
        """In the unit of time, if that is known."""
        return self.counted["time"].size if self.counted["time"].family == MINUTE.family else None

    @property
    def has_bare_time(self) -> bool:
        return any(claim.units().get("time", MINUTE) is None for claim in self._stated)

    def means_the_same_as(self, other: "Conversion") -> bool:
        """Whether times and quantities are counted in the same units, and a time with none is taken alike."""
        pairs = [(self.counted[dimension], other.counted[dimension]) for dimension in ("time", "quantity")]
        if self.has_bare_time:
            pairs.append((self.bare.get("time", self.counted["time"]), other.bare.get("time", other.counted["time"])))
        return all(ours[:2] == theirs[:2] for ours, theirs in pairs)

    def _factors(self, stated: Stated) -> dict[str, Fraction]:
        factors = {}
        for dimension, unit in stated.units().items():
            counted = self.counted[dimension]
            bare = self.bare.get(dimension, counted)
            if unit and not unit.family and not stated.dimension.startswith(dimension):
                unit = bare._replace(size=bare.size * unit.size)
            factors[dimension] = (unit or bare).size / counted.size
        return factors

    def factor(self, stated: Stated) -> Fraction:
        of, per, *_ = (*self._factors(stated).values(), Fraction(1))
        return of / per * (self._in_a_period(stated) or 1 if stated.is_cost_for_a_time else 1)

    def _in_a_period(self, stated: Stated) -> Fraction | None:
        """How many of its days or weeks a period has, if that is known."""
        unit = unit_of("time", stated.sides()["period"])
        if not (self.period and unit and unit.family == MINUTE.family):
            return None
        return self.period // timedelta(seconds=1) / unit.size

    @property
    def depends_on_period(self) -> bool:
        return any(claim.is_cost_for_a_time and self._in_a_period(claim) for claim in self._stated)

    def notes(self) -> list[str]:
        """What was assumed."""
        notes, lacking = list(self._assumed), defaultdict[str, list[str]](list)
        converted = {
            (claim, side) for claim in self._stated for side, factor in self._factors(claim).items() if factor != 1
        }
        dimensions = {side for _, side in converted}
        is_any_ratio = any(len(claim.units()) > 1 for claim, _ in converted)
        for claim in self._stated:
            units = claim.units()
            unstated = {dimension for dimension, unit in units.items() if not unit}
            if len(units) > 1 and (unstated & dimensions or (len(unstated) > 1 and is_any_ratio)):
                sides = (unit or self.bare.get(side, self.counted[side]) for side, unit in units.items())
                taken = " per ".join(unit.name or side for unit, side in zip(sides, units, strict=True))
                lacking[taken].append(str(claim))
            if (per := unit_of("time", claim.sides()["period"])) and (share := self._in_a_period(claim)) != 1:
                if share and claim.is_cost_for_a_time:
                    notes.append(f"{claim} is converted, with a period taken as {share} times a {per.name}")
                else:
                    each = "for each period" if "period" in claim.dimension else "as it stands"
                    notes.append(f"{claim} is taken {each}, and not per {per.name}")
        for taken, names in lacking.items():
            notes.append(f"beside units that were converted, {taken} is taken for {' and '.join(names)}")
        used = {
            unit.name for claim in self._stated for side, unit in claim.units().items() if unit and side in dimensions
        }
        notes += [f"a {name} is taken as {DEFINITIONS[name]}" for name in sorted(used & DEFINITIONS.keys())]
        return notes + doubts_about(list(self._stated), are_known_converted=True)


def unit_between(heading: Stated, row: str) -> str | None:
    """For a cell whose heading and row may each give a unit. None if they disagree."""
    ours, theirs = heading.units(), heading._replace(text=row).units()
    if any(
        unit and other and unit[:2] != other[:2] for unit, other in zip(ours.values(), theirs.values(), strict=True)
    ):
        return None
    if not any(ours.values()):
        return row or heading.text
    return f"{row} {heading.text}" if row and not parts_of(heading.text)[0] and "/" not in row else heading.text


def _single(unit: Unit) -> Unit:
    return Unit(unit.family, unit.size / unit.multiplier, unit.name.split()[-1]) if unit.family else unit


def _against(stated: Iterable[Stated]) -> str:
    return " against ".join(map(str, list(stated)[:6][::-1]))


def doubts_about(stated: list[Stated], are_known_converted: bool = False) -> list[str]:
    """A note, if units that are not converted may differ."""
    spellings, doubts = defaultdict[str, dict[object, Stated]](dict), []
    for claim in stated:
        sides = claim.sides()
        for dimension, unit in claim.units().items():
            if unit and unit.family:
                spellings[dimension].setdefault((unit.family, None if are_known_converted else unit.size), claim)
            elif stem := stem_of(sides[dimension]):
                spellings[dimension].setdefault(stem, claim)
            if has_multiplier(sides[dimension]) and not (are_known_converted and unit):
                doubts.append(f"{claim} has a multiplier")
        if claim.name == "rate" and dimension_of(sides["quantity"]) == "time":
            doubts.append(f"{claim} is a time per piece, and must be pieces per time")
    doubts[:0] = [_against(reversed(first.values())) for first in spellings.values() if len(first) > 1]
    doubt = "; ".join(list(dict.fromkeys(doubts))[:6])
    return [f"the units may disagree ({doubt}), and none is converted: put them all in one unit"] if doubt else []
