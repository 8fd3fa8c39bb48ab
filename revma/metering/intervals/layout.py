"""Where a table keeps its supplies, times and values, and what they mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from revma.contracts import identifiers
from revma.core.refusals import Refused, checked
from revma.metering.intervals.curves import RESOLUTIONS
from revma.pricing.hours import ATHENS
from revma.tables import fold
from revma.tables.units import measures_in

UNITS = {"kWh": 1_000_000, "Wh": 1_000, "kW": 1_000_000, "W": 1_000, "MWh": 1_000_000_000, "MW": 1_000_000_000}
"""Each unit in mWh, or for a mean power in mW."""
STAMPS = ("start", "end")
BLANKS = ("missing", "zero")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The defaults describe the plain table of `supply`, `start` and `kwh`."""

    supply: str = ""
    """For a file of one meter that does not name it."""
    supply_column: str = ""
    time_columns: tuple[str, ...] = ()
    """One with the date and time, or the date's and then the time's."""
    value_column: str = ""
    reactive_column: str = ""
    unit: str = "kWh"
    stamps: str = "start"
    timezone: str = ATHENS.key
    minutes: int | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    blanks: str = "missing"

    def __post_init__(self) -> None:
        allowed = {"unit": tuple(UNITS), "stamps": STAMPS, "blanks": BLANKS, "minutes": (None, *RESOLUTIONS)}
        for name, choices in allowed.items():
            if (value := getattr(self, name)) not in choices:
                facts = {"value": value, "choices": ", ".join(str(each) for each in choices if each)}
                raise Refused(_("“%(value)s” is not one of: %(choices)s.") % facts, field=name)
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            message = _("“%(name)s” is not a time zone like Europe/Athens or UTC.")
            raise Refused(message % {"name": self.timezone}, field="timezone") from None
        if self.supply:
            object.__setattr__(self, "supply", checked(identifiers.supply_number, self.supply, "supply"))
        self._check_columns()

    def _check_columns(self) -> None:
        if len(self.time_columns) > 2:
            raise Refused(_("Name one time column, or two: the date's and the time's."), field="time_columns")
        times = self.time_columns or (self.stamps,)
        named = (self.supply_column or "supply", *times, self.value_column or self.unit, self.reactive_column)
        names = [fold(name) for name in named if name]
        if len(set(names)) < len(names):
            raise Refused(_("One column is named for two purposes."))
        measures = measures_in(self.value_column)
        if measures and self.unit.lower() not in measures:
            message = _("The column “%(column)s” is not in %(unit)s. Give its unit with --unit.")
            raise Refused(message % {"column": self.value_column, "unit": self.unit}, field="unit")

    @property
    def is_power(self) -> bool:
        return not self.unit.endswith("h")
