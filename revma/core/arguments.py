"""The types of an action's arguments. Each knows its label, its limits, and how it is read from text and written back.

An argument is annotated with one: `amount: Annotated[int, Cents(_l("Amount"))]`. A model needs none.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any, TypeAlias

from django.db.models import Model
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.clock import doubt_about, today
from revma.core.refusals import Refused
from revma.pricing.money import plain
from revma.pricing.period import Period
from revma.tables import BadCell, Kind, cells

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

Label: TypeAlias = "StrOrPromise"
Options = Callable[[], Iterable[tuple[Any, Label]]]
LARGEST_ID = 2**53 - 1
NATURAL_KEYS = {
    "billing.Bill": "number",
    "contracts.Mandate": "reference",
    "payments.Collection": "message_id",
    "payments.Debit": "end_to_end",
    "payments.Refund": "reference",
    "payments.RefundFile": "message_id",
}


@dataclass(frozen=True)
class Type:
    label: Label
    _: KW_ONLY
    help: Label = ""
    key: str = ""
    """Its name in JSON, in a file and on the command line, if that is not the argument's."""
    default: Callable[[], Any] | None = None
    """For the doors, where the function itself has none."""
    optional: bool = False
    clears: bool = False
    """Whether None is a value. Otherwise it is as if nothing was given."""
    initial: Any = None
    """What a form starts with."""
    asked: bool = True
    """False leaves it out of forms."""
    personal: bool = False
    """The history keeps it only where erasing the customer can find it."""

    def read(self, text: str) -> Any:
        """As a person types it. Raises ValueError with the reason."""
        return text

    def write(self, value: Any) -> str:
        """So that `read` gives it back."""
        return str(value)

    def show(self, value: Any) -> str:
        return self.write(value)

    def fault(self, value: Any) -> str:
        """Why the value cannot be right, if it cannot."""
        return ""

    def doubt(self, value: Any) -> str:
        """What a person is asked to confirm about it."""
        return ""


def _parsed(kind: Kind[Any], text: str, mark: str = "") -> Any:
    try:
        return kind.parse(text, decimal_mark=mark)
    except BadCell as bad:
        raise ValueError(_(bad.message) % bad.facts) from None


@dataclass(frozen=True)
class Text(Type):
    longest: int
    offered: Options | None = None
    """What a form lists. The action itself says what is wrong with any other."""
    fixed: bool = False
    """Whether that list is always the same, so that a command's help can give it."""

    def fault(self, value: str) -> str:
        if "\0" in value:
            return _("Text cannot hold a null character.")
        return _("Give at most %(most)s characters.") % {"most": self.longest} if len(value) > self.longest else ""


@dataclass(frozen=True)
class Choice(Type):
    options: Iterable[tuple[Any, Label]]
    also: Mapping[str, Any] = field(default_factory=dict)
    """Other spellings."""

    def read(self, text: str) -> Any:
        return next((value for value, _label in self.options if str(value) == text), self.also.get(text, text))

    def fault(self, value: Any) -> str:
        values = [each for each, _label in self.options]
        return "" if value in values else _("Give one of: %(choices)s.") % {"choices": ", ".join(map(str, values))}


@dataclass(frozen=True)
class Flag(Type):
    answers: tuple[tuple[str, Label], ...] = ()
    """For a form that offers two answers, yes first, instead of a box to tick."""

    def read(self, text: str) -> Any:
        return _parsed(cells.yes_no(), text)

    def write(self, value: bool) -> str:
        return "yes" if value else "no"

    def show(self, value: bool) -> str:
        return _("yes") if value else _("no")


@dataclass(frozen=True)
class Day(Type):
    past: bool = False
    """It is meant to have come."""
    near: bool = False
    """It is meant to be no more than some weeks ahead."""

    def read(self, text: str) -> Any:
        return _parsed(cells.day(), text)

    def fault(self, value: date) -> str:
        return "" if 2000 <= value.year <= 2100 else _("Give a date between the years 2000 and 2100.")

    def doubt(self, value: date) -> str:
        if (self.past or self.near) and (far := doubt_about(value)):
            return far
        return _("%(day)s has not come yet.") % {"day": value} if self.past and value > today() else ""


@dataclass(frozen=True)
class Month(Day):
    """As its first day."""

    def read(self, text: str) -> date:
        try:
            return date.fromisoformat("-".join([*reversed(text.split("/")), "01"]))
        except ValueError:
            raise ValueError(_("Give a month like 2026-01.")) from None

    def write(self, value: date) -> str:
        return f"{value:%Y-%m}"


@dataclass(frozen=True)
class Whole(Type):
    least: int
    most: int

    def read(self, text: str) -> int:
        # 1.000 may be one, or a thousand.
        if not (text.isascii() and text.removeprefix("-").isdecimal() and len(text) < 18):
            raise ValueError(
                _("Write it in digits alone, like 1200.") if self.most > 1200 else self.fault(self.most + 1)
            )
        return int(text)

    def fault(self, value: Any) -> str:
        limits = {"least": self.least, "most": self.most}
        return "" if self.least <= value <= self.most else _("Give a number from %(least)s to %(most)s.") % limits


@dataclass(frozen=True, kw_only=True)
class Number(Whole):
    places: int
    most: int
    least: int = 0
    unit: Label = ""
    example: str = "1"
    scale: int = 0
    """The value is a whole number of a unit with so many more digits, such as cents."""
    usual: int | None = None
    """More than this is doubtful."""
    positive: bool = False

    def of(self, figure: Decimal) -> Any:
        return int(figure.scaleb(self.scale)) if self.scale else figure

    def figure(self, value: Any) -> Decimal:
        return Decimal(value).scaleb(-self.scale)

    def read(self, text: str) -> Any:
        # With one kind of mark, it is the decimal one: a command's figures have no thousands in them.
        mark = "" if "," in text and "." in text else "," if "," in text else "."
        return self.of(_parsed(cells.number(places=self.places), text, mark))

    def write(self, value: Any) -> str:
        return f"{self.figure(value):f}" if self.scale == 2 else plain(self.figure(value))

    def show(self, value: Any) -> str:
        return f"{self.write(value)} {self.unit}".strip()

    def fault(self, value: Any) -> str:
        return _("Give more than zero.") if self.positive and value <= 0 else super().fault(self.figure(value))

    def doubt(self, value: Any) -> str:
        unusual = self.usual is not None and self.figure(value) > self.usual
        return _("%(value)s is unusually high.") % {"value": self.show(value)} if unusual else ""


@dataclass(frozen=True, kw_only=True)
class Cents(Number):
    places: int = 2
    most: int = 10**8
    unit: Label = "€"
    example: str = "47.15"
    scale: int = 2


@dataclass(frozen=True, kw_only=True)
class WattHours(Number):
    places: int = 3
    most: int = 999_999_999
    unit: Label = "kWh"
    example: str = "3650"
    scale: int = 3


@dataclass(frozen=True)
class Record(Type):
    model: type[Model]
    find: Callable[[str], Model] | None = None
    """For a name that is not one of its `NATURAL_KEYS`. `#` and an id finds any record; a bare id, one with no name."""

    def read(self, text: str) -> Model:
        if self.find and not text.startswith("#"):
            return self.find(text)
        key, rows = text.removeprefix("#"), self.model._default_manager
        if key == text and (column := NATURAL_KEYS.get(self.model._meta.label)):
            found = rows.filter(**{column: key}).first() if key.isprintable() else None
        else:
            found = rows.filter(pk=key).first() if key.isascii() and key.isdecimal() and len(key) < 17 else None
        if not found:
            raise ValueError(_("Not found: %(what)s %(key)s.") % {"what": self.model._meta.verbose_name, "key": key})
        return found

    def write(self, value: Model) -> str:
        return f"#{value.pk}"

    def show(self, value: Model) -> str:
        return str(value)


@dataclass(frozen=True)
class Pairs(Type):
    """Some records, each with a sum. As text they are `700000001=12.50; 700000002=3`."""

    of: Mapping[str, Type]
    most: int

    def read(self, text: str) -> list[tuple[Any, Any]]:
        first, second = self.of.values()
        pairs = (pair.partition("=") for pair in text.split(";") if pair.strip())
        return [(first.read(one.strip()), second.read(other.strip())) for one, _equals, other in pairs]

    def write(self, value: Iterable[tuple[Any, Any]]) -> str:
        first, second = self.of.values()
        return "; ".join(f"{first.write(one)}={second.write(other)}" for one, other in value)

    def fault(self, value: list[tuple[Any, Any]]) -> str:
        return "" if len(value) <= self.most else _("Give at most %(most)s.") % {"most": self.most}


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class File(Type):
    """An `Upload`. The history keeps only its name, so its action cannot wait for approval."""

    most: int | Callable[[], int]
    """In bytes."""

    def read(self, text: str) -> Upload:
        # Only a command may name a path, with `open`. Otherwise a form could ask for the server's own files.
        raise ValueError(_("Send the file itself."))

    def open(self, path: Path) -> Upload:
        try:
            with path.open("rb") as file:
                return self.take(path.name, file)
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}") from None

    def take(self, name: str, stream: IO[bytes]) -> Upload:
        """No more is read than shows it to be too large."""
        return Upload(name, stream.read(self._most + 1))

    def write(self, value: Upload) -> str:
        return value.name

    def fault(self, value: Upload) -> str:
        if len(value.content) > self._most:
            facts = {"name": value.name, "size": plain(Decimal(self._most).scaleb(-6))}
            return _("%(name)s is larger than %(size)s MB.") % facts
        return "" if value.content else _("%(name)s is empty.") % {"name": value.name}

    @property
    def _most(self) -> int:
        return self.most() if callable(self.most) else self.most


@dataclass(frozen=True)
class Group:
    """Several fields at the doors, which `make` turns into one argument. It is given those that were filled in."""

    fields: Mapping[str, Type]
    make: Callable[..., Any] = dict


def days_of(*, past: bool, most: int) -> Group:
    """A first and a last day, as one `Period`."""

    def period(first_day: date, last_day: date) -> Period:
        if not (days := Period.inclusive(first_day, last_day)):
            raise Refused(_("The last day is before the first."), field="last_day")
        if days.days > most:
            raise Refused(_("Ask for at most %(days)s days at a time.") % {"days": most}, field="last_day")
        return days

    return Group({"first_day": Day(_l("First day"), past=past), "last_day": Day(_l("Last day"), past=past)}, period)


FINDERS: dict[type[Model], Record] = {}
"""Add to it only in a module that declares an action, since those are the ones that every door has loaded."""


def record_of(model: type[Model]) -> Record:
    return FINDERS.get(model) or Record(model._meta.verbose_name or "", model)


BusinessDay = Annotated[date, Day(_l("Business date"), near=True, default=today, asked=False)]
PastDay = Annotated[date, Day(_l("Date"), past=True, default=today)]
Amount = Annotated[int, Cents(_l("Amount"), positive=True)]
Reason = Annotated[str, Text(_l("Reason"), 500)]
Reference = Annotated[str, Text(_l("Reference"), 140)]
