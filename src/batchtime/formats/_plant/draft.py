"""What a reader finds in a plant's file, before any cell is taken as a number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from fractions import Fraction
from typing import Any, NamedTuple

from batchtime._input.annotations import Ints
from batchtime._plant.calendar import Calendar
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion, PeriodLength, Stated
from batchtime.formats._cells.faults import Faults, FileError
from batchtime.formats._cells.units import Unit
from batchtime.formats._plant.layout import MOST_PLANT_CELLS
from batchtime.formats._plant.original import Original
from batchtime.formats._schema.part import Part


class RunDraft(NamedTuple):
    """Its time and set-up are among the cells."""

    products: list[int]
    period: int
    machine: int
    where: str


@dataclass
class PlantDraft:
    parts: list[Part] = field(default_factory=list)
    plain: dict[str, Any] = field(default_factory=dict)  # arguments that need no reading, unless they have cells too
    runs: list[RunDraft] = field(default_factory=list)
    fixed: set[int] | None = None  # places among the runs, if the file marks any
    notes: list[str] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    checks: list[Callable[[Schedule, Conversion], None]] = field(default_factory=list)  # of what only numbers show
    units: list[Stated] = field(default_factory=list)  # that stand beside no number
    given_units: dict[str, Unit] = field(default_factory=dict)  # by settings, for each dimension
    decimals: int | None = None
    lengths: dict[str, Fraction] = field(default_factory=dict)  # of periods in seconds, by the names of their settings
    now: str = ""
    zone: tzinfo | None = None
    period: PeriodLength | None = None
    books: dict[str, tuple[Ints, Ints]] = field(default_factory=dict)  # by sheet: each row's period and product
    pairs: Ints | None = None  # the product and the component of each row of components
    clocks: Ints | None = None  # the period and the machine of each row of working_hours
    in_transit: Ints | None = None  # each row's product
    transit_dates: list[tuple[datetime, datetime]] = field(default_factory=list)
    needs_calendar: str = ""  # the fault, if there is none
    turn: Any = ()  # the rows of orders as they are served
    ranks: Any = 0  # each one's priority
    due: list[datetime | None] = field(default_factory=list)  # likewise its moment, unless it names a period
    has_old_defaults: bool = False
    guesses: set[int] = field(default_factory=set)  # places among the runs
    # It cuts the arrays of times down to the working hours, which may fall between whole hours.
    calendar: Callable[[dict[str, Any], Conversion], Calendar | None] = lambda *_: None
    needs_minutes: bool = False
    original: Original | None = None


def check_plant_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_PLANT_CELLS:
        raise FileError(
            f"{name} would be {rows} by {columns}, past the limit of {MOST_PLANT_CELLS} cells: split the plant"
        )
