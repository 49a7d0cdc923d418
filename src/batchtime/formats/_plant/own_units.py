"""Products that are counted in units of their own, such as pieces or boxes, in a plant that counts by weight."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from statistics import mode

import numpy as np

from batchtime.formats._cells.conversion import Conversion, Stated
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, quoted
from batchtime.formats._cells.units import KILOGRAM, Unit, any_unit_of, dimension_of, parts_of
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.page import Page
from batchtime.formats._schema.decimals import Decimals


@lru_cache(maxsize=4096)
def _unit(part: str) -> Unit:
    """No unit has no family."""
    return any_unit_of("quantity", part) or Unit("", Fraction(1), part)


@lru_cache(maxsize=4096)
def _quantity_in(stated: Stated) -> Unit:
    return _unit(stated.sides().get("quantity", ""))


class OwnUnits:
    """`names` has each product's, and `sizes` how many of the plant's unit, `base`, one of those is.

    A product that needs no weight and has none counts as one of the plant's unit, and totals then have no unit.
    """

    def __init__(self, page: Page, texts: list[str], base: Unit, weights: Decimals | None, is_needed: bool) -> None:
        self.base, self.names = base, [text or base.name for text in texts]
        self._units = [_unit(parts_of(text)[0]) if text else base for text in texts]
        self._products = page.texts("product")
        self.is_weighed = np.array([unit.family != base.family for unit in self._units])
        self.sizes = [unit.size / base.size for unit in self._units]
        weight_of = self._weights(weights) if weights and self.is_weighed.any() else {}
        self.lacking = {row for row in np.flatnonzero(self.is_weighed).tolist() if not weight_of.get(row)}
        if (lacking := sorted(self.lacking)) and is_needed:
            remedy = "give what one weighs in a column weight (kg), or count all products in one unit"
            cause = "has no weight, which the plant's totals or shared costs need"
            wheres = ((page.where(row, page.places["unit"]), quoted(texts[row])) for row in lacking[: MOST_FAULTS + 1])
            raise FileError(*(f"{where}: {unit} {cause}: {remedy}" for where, unit in wheres))
        for row in np.flatnonzero(self.is_weighed).tolist():
            self.sizes[row] = weight_of.get(row) or Fraction(1)
        first, kinds = (
            dict[object, int](),
            zip(self._units, self.sizes, (i in self.lacking for i in range(len(texts))), strict=True),
        )
        self._first_like = np.array([first.setdefault(each, row) for row, each in enumerate(kinds)])

    @classmethod
    def of(cls, draft: PlantDraft, numbers: list[Decimals]) -> "OwnUnits | None":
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
        families = {unit.family for unit in (*stated, given) if unit} - {""}
        if not own or (len(families) < 2 and draft.pairs is None):
            return None
        usual = [unit for unit in own if unit.family == KILOGRAM.family or len(families) < 2]
        base = given or mode(usual or [KILOGRAM])
        totals = (each for each in numbers if "quantity" in each.field.dimension and each.part.products is None)
        return cls(
            page, texts, base, Decimals.of(weights) if weights else None, any(each.digits.any() for each in totals)
        )

    def _weights(self, weights: Decimals) -> dict[int, Fraction]:
        """By product. The heading may say for how many, as kg/1000 does."""
        if not weights.part.units or weights.part.cells.owners is None:
            return {}
        stated = weights.part.units[0]
        mass, per = map(_unit, [*parts_of(stated.text), ""][:2])
        if not stated.text:
            raise FileError(f"{stated} has no unit: give it one, as weight (g) or weight (kg)")
        if mass.family != self.base.family:
            raise FileError(f"{stated} cannot be converted to {self.base.name}: give it in g, kg or t")
        weight_of = {}
        values = map(Fraction, *(each[weights.codes] for each in weights.as_meant(None).ratios()))
        for row, value in zip(weights.part.cells.owners.tolist(), values, strict=True):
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
        if unit.family == self.base.family and product not in self.lacking:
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
            if size is None and (is_wrong := (pair_of == pair) & (numbers.digits != 0)[numbers.codes]).any():
                product = part.products[is_wrong.argmax()]
                raise FileError(
                    f"{part.cells.quote(int(is_wrong.argmax()))} is in {quoted(part.units[unit].text)}, and "
                    f"{quoted(self._products[product])} is counted in {quoted(self.names[product])}: "
                    f"give it in that{', or give the product a weight' * (product in self.lacking)}"
                )
            factors.append(others[unit] * (size or Fraction(1)) ** power)
        return numbers.by(factors, pair_of)

    def with_prices_rounded(self, numbers: list[Decimals], digits: int) -> list[Decimals]:
        """Those of weighed products, to as many decimals as give the largest price so many digits.

        A price for a piece is divided by its weight, and no one scale makes whole numbers of many such fractions.
        """
        prices = {
            i: each.ratios() for i, each in enumerate(numbers) if self.concern(each) and each.field.per == "quantity"
        }
        largest = max((max(abs(above) // below, default=1) for above, below in prices.values()), default=1)
        divisor, rounded = 10 ** max(digits - len(str(largest)), 0), list(numbers)
        for i, (above, below) in prices.items():
            is_meant = np.zeros(len(above), bool)
            is_meant[numbers[i].codes] = self.is_weighed[numbers[i].part.products]
            each = replace(numbers[i], held=above, divisors=below, times=1, over=1).rounded(
                is_meant, np.array(divisor, object)
            )
            rounded[i] = replace(each, held=np.where(each.digits == 0, np.sign(above), each.digits))
        return rounded
