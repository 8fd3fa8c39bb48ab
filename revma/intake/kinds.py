"""Every kind of file that can be imported, for the doors that offer them all: the upload page and the API."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.accounting.models.operators import Charge
from revma.accounting.operators.charge_files import load_operator_charges
from revma.core.importing import Loader, Report
from revma.core.refusals import Refused
from revma.documents.ubl.mark_files import load_marks
from revma.grid.answer_files import load_answers
from revma.intake.change_files import load_changes
from revma.intake.contract_files import load_contracts
from revma.intake.event_files import load_events
from revma.intake.tariff_files import load_versions
from revma.market.loading import load_prices, load_uplift
from revma.metering.intervals import Layout, load_intervals
from revma.metering.intervals.curves import RESOLUTIONS
from revma.metering.intervals.layout import BLANKS, STAMPS, UNITS
from revma.metering.intervals.profiles import layout_named, save_profile
from revma.metering.reading_files import load_readings
from revma.payments.bank.importing import load_bank
from revma.payments.payment_files import load_payments

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

CHOICE_LABELS = {"start": _("start"), "end": _("end"), "missing": _("missing"), "zero": _("zero")} | dict(
    Charge.choices
)
"""What a form shows for those choices of an option that are words."""


@dataclass(frozen=True)
class Option:
    """Text, unless it is a flag. An option that is left out or empty has its default."""

    name: str
    label: "StrOrPromise"
    help: "StrOrPromise" = ""
    choices: tuple[str, ...] = ()
    flag: bool = False


@dataclass(frozen=True)
class ImportKind:
    name: str
    label: "StrOrPromise"
    help: "StrOrPromise"
    load: Callable[..., None]
    """A `Loader` that also takes the options as keywords."""
    options: tuple[Option, ...] = ()

    def loader(self, options: Mapping[str, Any] | None = None) -> Loader:
        """For `core.importing.run_import`."""
        given = {name: value for name, value in (options or {}).items() if value}
        known = {option.name: option for option in self.options}
        for name, value in given.items():
            if name not in known:
                raise Refused(gettext("This import has no option “%(name)s”.") % {"name": name}, field=name)
            if known[name].choices and str(value) not in known[name].choices:
                facts = {"value": value, "choices": ", ".join(known[name].choices)}
                raise Refused(gettext("“%(value)s” is not one of: %(choices)s.") % facts, field=name)
        return partial(self.load, **given)


def _load_intervals(paths: Sequence[Path], report: Report, *, profile: str = "", **options: Any) -> None:
    save_as = options.pop("save_profile", "")
    if times := tuple(options.pop(name) for name in ("date_column", "time_column") if name in options):
        options["time_columns"] = times
    if "minutes" in options:
        options["minutes"] = int(options["minutes"])
    if "where" in options:
        conditions = [each.partition("=") for each in options["where"].split(";") if each.strip()]
        if not all(column.strip() and equals for column, equals, _wanted in conditions):
            raise Refused(gettext("Write each condition as column=text."), field="where")
        options["where"] = {column.strip(): wanted.strip() for column, _equals, wanted in conditions}
    layout = replace(layout_named(profile) if profile else Layout(), **options)
    if save_as:
        save_profile(name=save_as, layout=layout)
    load_intervals(paths, report, layout=layout)


RESTORE = Option(
    "restore", _("Restore: use these values even if later ones replaced them, or the exchange's differ"), flag=True
)
LAYOUT = (
    Option("profile", _("Saved layout")),
    Option("supply", _("Supply number"), _("For a file of one meter that does not name it.")),
    Option("supply_column", _("Column of supply numbers")),
    Option("date_column", _("Column of dates"), _("If the date and the time are apart.")),
    Option("time_column", _("Column of times")),
    Option("value_column", _("Column of values")),
    Option("reactive_column", _("Column of reactive energy")),
    Option("unit", _("Unit"), _("kW and W are the interval's mean power."), tuple(UNITS)),
    Option("stamps", _("The end of its interval that a time marks"), choices=STAMPS),
    Option("timezone", _("Time zone"), _("Europe/Athens unless another is given.")),
    Option("minutes", _("Minutes per interval"), choices=tuple(map(str, RESOLUTIONS))),
    Option("where", _("Only rows where"), _("column=text, with a semicolon between conditions.")),
    Option("blanks", _("An empty value means"), choices=BLANKS),
    Option("save_profile", _("Save this layout as")),
)

KINDS = {
    kind.name: kind
    for kind in (
        ImportKind(
            "contracts",
            _("Contracts"),
            _("A table of supply, tax_id, name, tariff, start, category, kva and annual_kwh."),
            load_contracts,
        ),
        ImportKind(
            "changes",
            _("Changes of details"),
            _("A table of supply, date, and the columns of contracts that change from that day."),
            load_changes,
        ),
        ImportKind(
            "readings", _("Readings"), _("A table of supply, date, day, and night if there is one."), load_readings
        ),
        ImportKind(
            "intervals",
            _("Interval data"),
            _("A table of supply, start and kwh, any other layout by its options, or DEDDIE's JSON."),
            _load_intervals,
            LAYOUT,
        ),
        ImportKind("payments", _("Payments"), _("A table of date, supply, amount and reference."), load_payments),
        ImportKind(
            "bank",
            _("Bank files"),
            _("Statements as camt or as a Greek bank's export, and pain.002 answers to direct debits."),
            load_bank,
        ),
        ImportKind(
            "events",
            _("Events"),
            _("Mandates, gas contracts, ELIN UP members, changes of tariff and terminations."),
            load_events,
        ),
        ImportKind(
            "grid-answers",
            _("The grid operator's answers"),
            _("A table of supply, kind, outcome and date, with the cause of a refusal or the meter's reading."),
            load_answers,
        ),
        ImportKind(
            "marks",
            _("A provider's MARKs"),
            _("A table of bill and mark, with uid, qr_url and type if known, or the cause of a refusal."),
            load_marks,
        ),
        ImportKind(
            "operator-charges",
            _("The operators' charges"),
            _("A table of supply, first_day, last_day, invoice, and charge and amount or a column per charge."),
            load_operator_charges,
            (
                Option("charge", _("Charge"), _("For amounts whose row does not say."), tuple(Charge.values)),
                Option("restore", _("Restore: use these amounts even if later ones replaced them"), flag=True),
            ),
        ),
        ImportKind(
            "prices",
            _("Day-ahead prices"),
            _("The exchange's workbooks, ENTSO-E's files, plain tables, or a ZIP archive of them."),
            load_prices,
            (RESTORE,),
        ),
        ImportKind(
            "uplift",
            _("Uplift charges"),
            _("ADMIE's IMBABE workbooks, plain tables, or a ZIP archive of them."),
            load_uplift,
            (RESTORE,),
        ),
        ImportKind(
            "tariffs",
            _("Tariff versions"),
            _("A tariff, or a new version of one, as its TOML file."),
            load_versions,
            (Option("cause", _("Cause of the change"), _("Customers' notices give it.")),),
        ),
    )
}
