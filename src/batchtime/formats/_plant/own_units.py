"""Products that are counted in units of their own, such as pieces or boxes, in a plant that counts by weight."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import starmap
from statistics import mode

import numpy as np

from batchtime.formats._cells.conversion import Conversion, Stated
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, quoted
from batchtime.formats._cells.units import KILOGRAM, Unit, dimension_of, has_multiplier, parts_of, stem_of, unit_of
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.page import Page
from batchtime.formats._schema.decimals import Decimals

Prices = dict[int, list[Fraction]]  # by their places among a plant's numbers


@lru_cache(maxsize=4096)
def _unit(part: str) -> Unit:
    """One that is not known is a family by itself. No unit has no family."""
    return unit_of("quantity", part) or Unit(part if has_multiplier(part) else stem_of(part), Fraction(1), part)


@lru_cache(maxsize=4096)
def _quantity_in(stated: Stated) -> Unit:
    return _unit(stated.sides().get("quantity", ""))


def _values(numbers: Decimals) -> list[Fraction]:
    """Without their signs."""
    places = np.broadcast_to(numbers.part.unit_of, numbers.digits.shape).tolist()
    cells = zip(numbers.digits.tolist(), numbers.decimals.tolist(), places, strict=True)
    value_of = cache(lambda digits, decimals, place: Fraction(digits, 10**decimals) * numbers.factors[place])
    return list(starmap(value_of, cells))


class OwnUnits:
    """`names` has each product's, and `sizes` how many of the plant's unit, `base`, one of those is."""

    def __init__(self, page: Page, texts: list[str], base: Unit, weights: Decimals | None, notes: list[str]) -> None:
        self.base, self.names = base, [text or base.name for text in texts]
        self._units = [_unit(parts_of(text)[0]) if text else base for text in texts]
        self._products = page.texts("product")
        self.is_weighed = np.array([unit.family != base.family for unit in self._units])
        self.sizes = [unit.size / base.size for unit in self._units]
        weight_of = self._weights(weights, notes) if weights and self.is_weighed.any() else {}
        if lacking := [row for row in np.flatnonzero(self.is_weighed).tolist() if not weight_of.get(row)]:
            remedy = "give what one weighs in a column weight (kg), or count all products in one unit"
            cause = "cannot be converted to the plant's other units, and has no weight"
            wheres = ((page.where(row, page.places["unit"]), quoted(texts[row])) for row in lacking[: MOST_FAULTS + 1])
            raise FileError(*(f"{where}: {unit} {cause}: {remedy}" for where, unit in wheres))
        for row in np.flatnonzero(self.is_weighed).tolist():
            self.sizes[row] = weight_of[row]
        first = dict[tuple[Unit, Fraction], int]()
        self._first_like = np.array(
            [first.setdefault(each, row) for row, each in enumerate(zip(self._units, self.sizes, strict=True))]
        )

    @classmethod
    def of(cls, draft: PlantDraft) -> "OwnUnits | None":
        """None for a plant of one stage whose units can all be converted as they are."""
        if not draft.original or not (page := draft.original.pages.get("products")) or not page.has("unit"):
            return None
        texts, given = page.texts("unit"), draft.given_units.get("quantity")
        heads = {text: parts_of(text)[0] for text in set(texts)}
        units = {text: _unit(head) for text, head in heads.items() if dimension_of(head) in ("quantity", "")}
        texts = [text if text in units and units[text].family else "" for text in texts]
        own = [units[text] for text in texts if text]
        weights = next((part for part in draft.parts if part.name == "weight"), None)
        stated = {*own, *(_quantity_in(unit) for part in draft.parts if part is not weights for unit in part.units)}
        families = {unit.family for unit in (*stated, given) if unit and unit_of("quantity", unit.name)} - {""}
        if weights or draft.pairs is not None:  # elsewhere, a unit that is not known only gets a note
            families |= {unit.family for unit in own}
        if not own or (len(families) < 2 and draft.pairs is None):
            return None
        usual = [unit for unit in own if unit.family == KILOGRAM.family or len(families) < 2]
        base = given or mode(usual or [KILOGRAM])
        return cls(page, texts, base, Decimals.of(weights) if weights else None, draft.notes)

    def _weights(self, weights: Decimals, notes: list[str]) -> dict[int, Fraction]:
        """By product. The heading may say for how many, as kg/1000 does."""
        if not weights.part.units or weights.part.cells.owners is None:
            return {}
        stated = weights.part.units[0]
        mass, per = map(_unit, [*parts_of(stated.text), ""][:2])
        if not stated.text:
            notes.append(f"{stated} has no unit, and is taken to be in {(mass := self.base).name}")
        if mass.family != self.base.family:
            raise FileError(f"{stated} cannot be converted to {self.base.name}: give it in g, kg or t")
        weight_of = {}
        for row, value in zip(weights.part.cells.owners.tolist(), _values(weights), strict=True):
            count = per.size / (self._units[row].size if per.family == self._units[row].family else 1)
            weight_of[row] = value * mass.size / self.base.size / count
        return weight_of

    def in_base(self, stated: Stated) -> Stated:
        """For numbers about products, whose quantities `size` will convert."""
        sides = stated.sides() | {"quantity": self.base.name}
        return stated._replace(text="/".join(sides.values()).rstrip("/"), typed=stated.text)

    def size(self, stated: Stated, product: int) -> Fraction | None:
        """Of that unit of that product, in the plant's unit. None if it cannot be converted."""
        unit, own = _quantity_in(stated), self._units[product]
        if unit.family == self.base.family:
            return unit.size / self.base.size
        if unit.family not in ("", own.family):
            return None
        return self.sizes[product] * unit.size / (own.size if unit.family else 1)

    def concern(self, numbers: Decimals) -> bool:
        return numbers.part.products is not None and "quantity" in numbers.field.dimension

    def converted(self, numbers: Decimals, conversion: Conversion) -> Decimals:
        part, count, power = numbers.part, len(self.sizes), -1 if numbers.field.per == "quantity" else 1
        assert part.products is not None
        pairs, pair_of = np.unique(part.unit_of * count + self._first_like[part.products], return_inverse=True)
        others, factors = [conversion.factor(self.in_base(unit)) for unit in part.units], []
        for pair, (unit, product) in enumerate(divmod(pair, count) for pair in pairs.tolist()):
            size = self.size(part.units[unit], product)
            if size is None and (is_wrong := (pair_of == pair) & (numbers.digits != 0)).any():
                product = part.products[is_wrong.argmax()]
                raise FileError(
                    f"{numbers.quote(is_wrong)} is in {quoted(part.units[unit].text)}, and "
                    f"{quoted(self._products[product])} is counted in {quoted(self.names[product])}: "
                    f"give it in that{' or in ' + self.base.name if self.is_weighed[product] else ''}"
                )
            factors.append(others[unit] * (size or Fraction(1)) ** power)
        return replace(numbers, part=replace(part, unit_of=pair_of), factors=factors or [Fraction(1)])

    def prices(self, numbers: list[Decimals]) -> Prices:
        return {
            i: _values(each) for i, each in enumerate(numbers) if self.concern(each) and each.field.per == "quantity"
        }

    def with_prices_rounded(
        self, numbers: list[Decimals], prices: Prices, digits: int
    ) -> tuple[list[Decimals], int | None]:
        """Those of weighed products, to as many decimals as give the largest so many digits; and those, if any changed.

        A price for a piece is divided by its weight, and no one scale makes whole numbers of many such fractions.
        """
        largest = max((math.floor(value) for values in prices.values() for value in values), default=1)
        decimals, rounded, has_changed = max(digits - len(str(largest)), 0), list(numbers), False
        for i, exact in prices.items():
            each, values, places = numbers[i], list(exact), dict[Fraction, int]()
            for cell in np.flatnonzero(self.is_weighed[each.part.products] & (each.digits != 0)).tolist():
                values[cell] = Fraction(max(round(values[cell] * 10**decimals), 1), 10**decimals)
            has_changed |= values != exact
            part = replace(
                each.part, unit_of=np.array([places.setdefault(value, len(places)) for value in values], int)
            )
            ones = np.ones(len(values), np.int64)
            rounded[i] = replace(each, part=part, digits=ones, decimals=0 * ones, factors=[*places] or [Fraction(1)])
        return rounded, decimals if has_changed else None
