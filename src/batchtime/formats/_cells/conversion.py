"""The one rule for units: which each dimension is counted in, and by what a file's numbers are multiplied."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from batchtime.formats._cells.faults import FileError, setting, shortened
from batchtime.formats._cells.units import MINUTE, Unit, any_unit_of, dimension_of, parts_of, unit_of

_PLAIN = Unit("", Fraction(1), "")  # where nothing states a unit
WALL_TIME = "transfer_time"  # its day has 24 hours
_BRIEF = {"changeover_time", "min_time", "setup", "time_step"}


class PeriodLength(NamedTuple):
    """In seconds."""

    mean: Fraction
    usual: Fraction
    months: int = 0  # if the periods are whole months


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
    def is_money(self) -> bool:
        return self.dimension.startswith("money")

    def sides(self) -> dict[str, str]:
        """What it says for each dimension. The key "period" has any further unit of time."""
        (of, *pers), (head, *rest) = self.dimension.split("/"), parts_of(self.text)
        sides = {of: head}
        if pers and pers[0] != "period":
            says_nothing = not rest or ("period" in pers and (rest[0] == "period" or dimension_of(rest[0]) == "time"))
            sides[pers[0]] = "" if says_nothing else rest.pop(0)
        return sides | {"period": next((part for part in rest if dimension_of(part) == "time"), "")}

    def units(self) -> dict[str, Unit | None]:
        return {side: any_unit_of(side, part) for side, part in self.sides().items() if side != "period"}

    def misfit(self) -> str:
        """The fault, if it is a known unit of something else."""
        sides, units = self.sides(), self.units()
        if any(not unit and dimension_of(sides[dimension]) for dimension, unit in units.items()):
            return f"{self} is no unit of {' per '.join(units)}, and cannot be converted: give it in one"
        return ""


class Conversion:
    """`counted` has the unit in which the model counts each dimension, and `bare` that of a number with none."""

    def __init__(
        self, stated: Iterable[Stated] = (), given: dict[str, Unit] | None = None, has_stored_scale: bool = False,
        period: PeriodLength | None = None,
    ) -> None:  # fmt: skip
        """`stated` may be a Counter of cells. `given` has the units that settings ask for."""
        self.period, self.depends_on_period = period, False
        self._stated, self._given, self._has_stored_scale = Counter(stated), given or {}, has_stored_scale
        self.counted, self.bare = defaultdict[str, Unit](lambda: _PLAIN), dict[str, Unit]()
        faults = [fault for claim in self._stated if (fault := claim.misfit())]
        faults += [fault for dimension in ("quantity", "time", "width", "money") for fault in self._settle(dimension)]
        typed = {
            claim: claim._replace(text=claim.typed or claim.text).units().get("quantity") for claim in self._stated
        }
        masses = {unit.name.split()[-1]: claim for claim, unit in typed.items() if unit}
        if "ton" in masses and masses.keys() & {"lb", "oz"}:
            faults.append(f"{masses['ton']} stands beside pounds: say which ton, as t, short ton or long ton")
        if faults:
            raise FileError(*faults)

    def _settle(self, dimension: str) -> list[str]:
        """Gives the faults."""
        plain, in_ratios, bare = dict[Stated, Unit](), dict[Stated, Unit](), list[Stated]()
        for claim in self._stated:
            unit = (units := claim.units()).get(dimension)
            if unit and (unit.family or claim.dimension.startswith(dimension)):
                (in_ratios if len(units) > 1 else plain)[claim] = unit
            elif dimension in units and not claim.misfit():
                bare.append(claim)
        given = self._given.get(dimension)
        stating = plain | in_ratios | ({Stated(f"{dimension}_unit", dimension, given.name): given} if given else {})
        if len(families := {unit.family: claim for claim, unit in reversed(stating.items())}) > 1:
            remedy = "use one, and keep what is no unit out of brackets"
            return [f"the units disagree ({_against(families.values())}), and cannot be converted: {remedy}"]
        # A price for 100 kg does not mean that quantities are in hundreds.
        in_ratios = {claim: _single(unit) for claim, unit in in_ratios.items()}
        own, usual = {claim: unit for claim, unit in plain.items() if claim.is_own}, self._usual(plain, in_ratios)
        witnesses = {} if given and dimension == "quantity" else own or ({} if given else in_ratios)
        if len({unit.size for unit in witnesses.values()}) == 1:
            self.bare[dimension] = next(iter(witnesses.values()))
        candidates = usual or [*witnesses.values(), *(plain.values() if dimension == "time" or not witnesses else ())]
        self.counted[dimension] = given or min(candidates, key=lambda unit: unit.size, default=_PLAIN)
        faults, taken = [], self.bare.get(dimension, self.counted[dimension])
        for claim in () if given and given.size == taken.size else bare:
            peers = witnesses
            if len(claim.units()) > 1:  # a rate or a price must suit the other ratios too, but not an odd order
                is_a_rate = dimension == "quantity" and not claim.is_money and own
                ratios = {each: unit for each, unit in in_ratios.items() if not (is_a_rate and each.is_money)}
                peers = {each: unit for each, unit in own.items() if each.name != "demand" or unit in usual} | ratios
            by_size = {unit.size: each for each, unit in reversed(peers.items())}
            if len(by_size) > 1 or (peers and not _is_sure(claim, dimension, taken, plain, [*peers])):
                others = _against(by_size.values())
                faults.append(f"{claim} has no unit of {dimension}, and {others} does not settle it: give it one")
        return faults

    def _usual(self, plain: dict[Stated, Unit], in_ratios: dict[Stated, Unit]) -> list[Unit]:
        """The orders' units that a rate or a price has too, or else that most orders have."""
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
        is_alike = not self.depends_on_period or self.period is other.period or self.period[::2] == other.period[::2]  # type: ignore[index]
        return is_alike and all(ours[:2] == theirs[:2] for ours, theirs in pairs)

    def factor(self, stated: Stated) -> Fraction:
        factors = []
        for dimension, unit in stated.units().items():
            bare = self.bare.get(dimension, self.counted[dimension])
            if unit and not unit.family and not stated.dimension.startswith(dimension):
                unit = bare._replace(size=bare.size * unit.size)
            factors.append((unit := unit or bare).size / self.counted[dimension].size)
            if dimension == "time" and unit.name in ("day", "week") and factors[-1] != 1 and stated.name != WALL_TIME:
                raise FileError(f"{stated} does not say how many hours a {unit.name} has: give it by the hour")
        of, per, *_ = (*factors, Fraction(1), Fraction(1))
        return of / per * self._in_a_period(stated)

    def _in_a_period(self, stated: Stated) -> Fraction:
        """For a cost by the day or the week, how many of those a period has. Any other number must be for a period."""
        unit, period = unit_of("time", stated.sides()["period"]), self.period
        is_a_cost = stated.is_money and stated.dimension.endswith("/period")
        if unit and is_a_cost and period and unit.family != "shift":
            self.depends_on_period, is_monthly = True, period.months and unit.family != MINUTE.family
            return Fraction(period.months, 12 if unit.name == "year" else 1) if is_monthly else period.mean / unit.size
        if unit and is_a_cost:
            length = "" if period else f", or give {setting('period_length', 'HOURS:00')}"
            raise FileError(f"{stated} does not say what a period costs: give it for a period{length}")
        if (
            unit
            and period
            and period.usual
            and unit.family != "shift"
            and 10 * abs(period.usual - unit.size) > unit.size
        ):
            raise FileError(f"{stated} is for a {unit.name}, and a period is not one: give it for each period")
        return Fraction(1)


def _is_sure(bare: Stated, dimension: str, unit: Unit, plain: dict[Stated, Unit], peers: list[Stated]) -> bool:
    """Whether numbers with no unit can only be in that on which their peers agree."""
    if dimension != "time":  # prices are often for a tonne where quantities are in kilograms
        is_told = dimension != "quantity" or any(not each.is_money for each in peers)
        return unit.multiplier == 1 and (is_told or bare.is_money)
    # Changeovers are often in minutes where shifts and rates are in hours, and 7:30 shows neither.
    alike = {each.name for each, other in plain.items() if other.size == unit.size and ":" not in each.text}
    is_fine, has_only_ratios = unit.family == MINUTE.family and unit.size <= MINUTE.size, plain.keys().isdisjoint(peers)
    if bare.name in _BRIEF:
        return is_fine and bool(alike or has_only_ratios)
    return bool(alike - _BRIEF) or (has_only_ratios and (is_fine or len(bare.units()) > 1))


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
