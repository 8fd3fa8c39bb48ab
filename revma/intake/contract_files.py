"""Contracts from a table, each with its customer, supply point and account."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

from django.utils.translation import gettext as _

from revma.contracts import doubts, identifiers
from revma.contracts.accounts import SITE_COLUMNS, accounts_by_supply
from revma.contracts.catalogue import current_catalogue
from revma.contracts.columns import SUPPLY, TAX_ID, TAX_ID_ALIASES, TAX_ID_WORDING, doubt, refuse, rows_of
from revma.contracts.details import histories
from revma.contracts.lifecycle import change_tariff
from revma.contracts.models import Account, Contract
from revma.contracts.models.accounts import ERT_REASONS
from revma.contracts.opening import Application, check_application, check_supply_is_free, open_accounts
from revma.contracts.two_ways import Marks, both_ways, left_open
from revma.core.bulk import collector_paused
from revma.core.clock import doubt_about, today
from revma.core.counters import take_turn
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.intake.contract_wordings import FIRST_NAME, SURNAME, WORDINGS
from revma.ledger.actions import opening_entry
from revma.ledger.posting import post
from revma.metering.reading_files import COUNT
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Counts
from revma.pricing.holds import gettext_noop
from revma.pricing.money import ZERO, cents
from revma.pricing.period import DAY
from revma.pricing.site import Category, CustomerClass, Site, usual_class
from revma.tables import Column, Row, cells, fold
from revma.tables.kinds import Cell, Clues
from revma.tables.numbers import unit_beside

CATEGORY = cells.choice(
    {spelling: each for each in Category for spelling in (each.value, each.value.replace("Ν", "N"), each.name)}
)
GREEK_CLASSES = ("οικιακή", "εμπορική", "βιομηχανική", "δημόσια", "ωριαία")
CLASS = cells.choice(
    {each.value: each for each in CustomerClass} | dict(zip(GREEK_CLASSES, CustomerClass, strict=True))
)
METER = cells.choice({"register": False, "interval": True, "συμβατικός": False, "έξυπνος": True, "ωριαίος": True})
_SOCIAL_LETTERS = {"A": "A", "B": "B", "C": "C", "Α": "A", "Β": "B", "Γ": "C"}
SOCIAL = cells.choice(
    {
        f"{word}{letter}{mark}": code
        for word in ("", "ΚΟΤ ", "Κ.Ο.Τ. ", "κατηγορία ")
        for mark in ("", "'", "’", "\N{GREEK TONOS}", "\N{GREEK NUMERAL SIGN}")
        for letter, code in _SOCIAL_LETTERS.items()
    }
    | dict.fromkeys(("no", "όχι", "none", "false", "0", "-", "–"), "")
)
ERT_REASON = cells.choice({code: code for code, _label in ERT_REASONS})
_PERCENT = cells.number(0, 30, 4)
EUROS = cells.number(-10_000_000, 10_000_000, places=2).then(cents)


def _figure(name: str, unit: str, maximum: int, places: int, *aliases: str) -> Column:
    return Column(name, cells.number(0, maximum, places), default=ZERO, aliases=aliases, unit=unit)


def _vat_percent(cell: Cell, clues: Clues) -> Decimal:
    """A bare 0.06 is what a spreadsheet stores for a cell formatted as 6%."""
    percent: Decimal = _PERCENT.read(cell, clues)
    return percent * 100 if percent < 1 and not unit_beside(cell) else percent


def _vat_rate(percent: Decimal) -> Decimal:
    if percent != round(percent, 2):
        raise ValueError(_("a VAT rate has at most two decimals"))
    return percent


def plain_digits(text: str) -> str:
    """A mobile or an ΑΦΜ that a program took for a number, and saved as 6900000001.0 or 6,900,000,001."""
    number = re.fullmatch(r"([0-9]{7,}|[0-9]{1,3}(?:,[0-9]{3}){2,})(?:[.,]00?)?", text)
    return number[1].replace(",", "") if number else text


def plain_code(text: str) -> str:
    """A municipality's code, which is often a number. `no` is none."""
    return "" if fold(text) in ("no", fold("όχι")) else re.sub(r"^([0-9]+)[.,]00?$", r"\1", text.lower())


MOBILE = cells.text(30).then(plain_digits).then(identifiers.mobile)
METER_NUMBER = cells.text(40).then(plain_digits).then(identifiers.meter_number)
_NAMED = (
    SUPPLY,
    Column("tax_id", TAX_ID, required=True, aliases=TAX_ID_ALIASES, wording=TAX_ID_WORDING),
    Column("name", cells.text(200), required=True, aliases=("όνομα", "ονοματεπώνυμο", "επωνυμία", "πελάτης")),
    Column("tariff", cells.text(60).then(str.lower), required=True, aliases=("τιμολόγιο", "πρόγραμμα")),
    Column("start", cells.day(), required=True, aliases=("έναρξη", "ημερομηνία έναρξης")),
    Column("category", CATEGORY, required=True, aliases=("κατηγορία", "κατηγορία παροχής")),
    Column("kva", cells.number(0, 100_000, 2), required=True, aliases=("ισχύς", "συμφωνημένη ισχύς"), unit="kVA"),
    Column("annual_kwh", COUNT, required=True, aliases=("ετήσια κατανάλωση", "ετήσιες kWh"), unit="kWh/year"),
    Column("signed", cells.day(), aliases=("υπογραφή", "ημερομηνία υπογραφής")),
    Column("phases", cells.choice({"1": 1, "3": 3, "μονοφασική": 1, "τριφασική": 3}), default=1, aliases=("φάσεις",)),
    Column("class", CLASS, aliases=("χρήση", "κλάση")),
    Column("meter", METER, default=False, aliases=("μετρητής",)),
    Column("annual_night_kwh", COUNT, default=0, aliases=("ετήσια νυχτερινή κατανάλωση",), unit="kWh/year"),
    Column("opening_day", COUNT, aliases=("αρχική ένδειξη", "αρχική ένδειξη ημέρας"), unit="kWh"),
    Column("opening_night", COUNT, aliases=("αρχική ένδειξη νύχτας",), unit="kWh"),
    Column("opening_reactive", COUNT, aliases=("αρχική ένδειξη αέργων",), unit="kvarh"),
    Column("address", cells.text(300), default="", aliases=("διεύθυνση", "διεύθυνση παροχής")),
    Column("postal_address", cells.text(300), default="", aliases=("ταχυδρομική διεύθυνση", "διεύθυνση αλληλογραφίας")),
    Column("tax_office", cells.text(100), default="", aliases=("ΔΟΥ",)),
    Column("meter_number", METER_NUMBER, default="", aliases=("αριθμός μετρητή", "αρ. μετρητή")),
    Column("email", cells.text(254).then(identifiers.email), default="", aliases=("e-mail", "ηλεκτρονικό ταχυδρομείο")),
    Column("mobile", MOBILE, default="", aliases=("κινητό", "κινητό τηλέφωνο")),
    Column("language", cells.choice({"el": "el", "en": "en"}), default="el", aliases=("γλώσσα",)),
    Column("cycle_day", cells.integer(1, 31), default=31, aliases=("ημέρα κύκλου",)),
    Column(
        "vat_rate",
        replace(_PERCENT, read=_vat_percent).then(_vat_rate),
        default=Decimal(6),
        aliases=("ΦΠΑ", "συντελεστής ΦΠΑ"),
        unit="%",
    ),
    Column("vulnerable", cells.yes_no(), default=False, aliases=("ευάλωτος",)),
    Column("social", SOCIAL, default="", aliases=("ΚΟΤ",)),
    Column("social_limit_kwh", cells.integer(0, 100_000), default=1400, aliases=("όριο ΚΟΤ",), unit="kWh"),
    _figure("area_m2", "m²", 1_000_000, 2, "εμβαδόν", "τετραγωνικά"),
    _figure("dt_rate", "€/m²/year", 100, 6, "συντελεστής ΔΤ"),
    _figure("df_rate", "€/m²/year", 100, 6, "συντελεστής ΔΦ"),
    _figure("zone_price", "€/m²", 100_000, 2, "τιμή ζώνης"),
    _figure("age_factor", "ratio", 10, 4, "συντελεστής παλαιότητας"),
    _figure("tap_rate", "ratio", 1, 8, "συντελεστής ΤΑΠ"),
    _figure("tta_rate", "ratio", 1, 8, "συντελεστής ΤΤΑ"),
    Column("municipality", cells.text(20).then(plain_code), default="", aliases=("δήμος",)),
    Column("ert_exempt", cells.yes_no(), default=False, aliases=("απαλλαγή ΕΡΤ",)),
    Column("ert_reason", ERT_REASON, default="", aliases=("λόγος απαλλαγής ΕΡΤ",)),
    Column("efk_exempt", cells.yes_no(), default=False, aliases=("απαλλαγή ΕΦΚ",)),
    Column("billed_through", cells.day(), aliases=("τιμολογημένο έως",)),
    Column("opening_balance", EUROS, default=0, aliases=("αρχικό υπόλοιπο",), unit="€"),
    Column("opening_due", cells.day(), aliases=("λήξη αρχικού υπολοίπου",)),
    Column("guarantee_held", cells.number(0, 10_000_000, 2).then(cents), default=0, aliases=("εγγύηση",), unit="€"),
)
COLUMNS = tuple(replace(each, wording=each.wording or WORDINGS[each.name]) for each in _NAMED)
_ANNUAL = ("annual_kwh", "annual_night_kwh")
ENERGY = (*_ANNUAL, "opening_day", "opening_night", "opening_reactive")
_LEAST_YEAR_WH = 100_000
"""Nobody gives less than this with three decimals."""
_HALF_A_NAME = gettext_noop(
    "“%(found)s” was left out, so names may lack their surname. Put the whole name in one column."
)
COLUMN_OF = {
    "customer_class": "class",
    "interval_meter": "meter",
    "annual_day_wh": "annual_kwh",
    "annual_night_wh": "annual_night_kwh",
    "opening_day_wh": "opening_day",
    "opening_night_wh": "opening_night",
    "vat_percent": "vat_rate",
}


def load_contracts(paths: Sequence[Path], report: Report, *, on: date | None = None) -> None:
    take_turn("opening accounts")
    catalogue, on = current_catalogue(), on or today()
    report.read.wh_are, report.read.cents_are = _("of use in a year"), _("of opening balances")
    for path in paths:
        marks, half_named = Marks(), set[str]()
        for read in rows_of(path, both_ways(COLUMNS, ENERGY), report.problems):
            half_named |= {row.file for row in (read[0], read[-1]) if FIRST_NAME.names(row.titles["name"])}
            rows = settled([(row, row["kva"]) for row in read], marks)
            with collector_paused():
                for distinct in _rounds(rows):
                    _store(distinct, catalogue, on, report)
            owed = [row["opening_balance"] for row in rows if row["opening_balance"]]
            use = sum(row["annual_kwh"] + row["annual_night_kwh"] for row in rows)
            report.read.add((row["start"] for row in rows), wh=use, cents=sum(owed) if owed else None)
        for file in sorted(half_named):
            for found in filter(SURNAME.names, report.problems.left_out.get(file, ())):
                report.problems.doubt(file, None, "name", _HALF_A_NAME, found=found)


def settled(rows: Sequence[tuple[Row, Decimal]], marks: Marks) -> list[Row]:
    """The rows, each given with its supply's kVA, whose figures such as `3.600` can be settled.

    A year's use shows which way it is meant, and the file's opening counts are written the same way.
    """
    unsure = [(row, kva) for row, kva in rows if left_open(row, ENERGY)]
    for row, kva in unsure:
        for name in left_open(row, _ANNUAL):
            marks.settle(row, name, partial(_is_a_years_use, kva))
    for row, _kva in unsure:
        for name in left_open(row, ENERGY):
            marks.follow(row, name, suspect=name not in _ANNUAL)
    return [row for row, _kva in rows if not (unsure and left_open(row, ENERGY))]


def _is_a_years_use(kva: Decimal, wh: int) -> bool:
    return _LEAST_YEAR_WH <= wh <= doubts.most_wh(kva, 366)


def _rounds(rows: list[Row]) -> Iterator[list[Row]]:
    """The rows in groups that each name a supply point once, so that a later contract finds the earlier one stored."""
    rounds: list[list[Row]] = []
    place: dict[str, int] = {}
    for row in sorted(rows, key=lambda row: row["start"]):
        place[row["supply"]] = place.get(row["supply"], -1) + 1
        if place[row["supply"]] == len(rounds):
            rounds.append([])
        rounds[place[row["supply"]]].append(row)
    return (sorted(each, key=lambda row: row.number) for each in rounds)


def _store(rows: list[Row], catalogue: Catalogue, on: date, report: Report) -> None:
    accounts = accounts_by_supply(row["supply"] for row in rows)
    stored = Contract.objects.filter(account__in=[each for group in accounts.values() for each in group], chosen=True)
    tariff_of = {(pk, start): code for pk, start, code in stored.values_list("account_id", "start", "tariff_id")}
    changed = histories(each.pk for group in accounts.values() for each in group)
    new: list[tuple[Row, Application]] = []
    for row in rows:
        others = [account for account in accounts.get(row["supply"], ()) if account.start]
        application, start = _application(row, has_predecessor=bool(others)), row["start"]
        own = next((each for each in others if start in each.supplied and _goes_by(each, row["tax_id"])), None)
        try:
            check_application(application, catalogue)
            if not own:
                check_supply_is_free(start, [account.supplied for account in others])
                new.append((row, application))
                doubt(row, _doubts(row, application, on), COLUMN_OF)
            elif tariff_of.get((own.pk, start)) == application.tariff:
                report.unchanged += 1
                _note_differences(own, application, own.pk in changed, report)
            else:
                _follow_on(own, application, start, catalogue)
                report.added += 1
        except Refused as refusal:
            refuse(row, refusal, COLUMN_OF)
    ids = open_accounts([application for _row, application in new], catalogue)
    post(
        [
            opening_entry(pk, each.billed_through or row["start"] - DAY, *amounts, row["opening_due"])
            for pk, (row, each) in zip(ids, new, strict=True)
            if any(amounts := (row["opening_balance"], row["guarantee_held"]))
        ]
    )
    report.added += len(new)


def _doubts(row: Row, application: Application, on: date) -> doubts.Doubts:
    site, start = application.site, row["start"]
    yield from doubts.about_site(site)
    yield "start", doubts.years_ahead(start, on)
    yield "signed", doubts.long_before(application.signed, start)
    if opening := application.opening:
        yield from doubts.about_opening(site, opening.day_wh, opening.night_wh)
    if application.billed_through and application.billed_through >= start:
        yield "billed_through", doubt_about(application.billed_through)
    if row["opening_due"]:
        yield "opening_due", doubts.years_ahead(row["opening_due"], on)
    for name in ("opening_balance", "guarantee_held"):
        if row[name]:
            yield name, doubts.about_sum(site, row[name])


def _goes_by(account: Account, tax_id: str) -> bool:
    """A file that is imported again may still have an ΑΦΜ that has since been corrected."""
    return account.customer.tax_id == tax_id or account.customer.former_identities.filter(tax_id=tax_id).exists()


def _application(row: Row, has_predecessor: bool) -> Application:
    category = row["category"]
    site = Site(
        category=category,
        customer_class=row["class"] or usual_class(category),
        annual_day_wh=row["annual_kwh"],
        annual_night_wh=row["annual_night_kwh"],
        interval_meter=row["meter"],
        vat_percent=row["vat_rate"],
        **{name: row[name] for name in SITE_COLUMNS if name in row.values and name != "category"},
    )
    goes_on = has_predecessor and row["opening_day"] is None and row["opening_night"] is None
    return Application(
        site=site,
        signed=row["signed"] or row["start"],
        opening=None
        if goes_on
        else Counts(row["opening_day"] or 0, row["opening_night"] or 0, row["opening_reactive"]),
        **{name: row[name] for name in Application.__struct_fields__ if name in row.values and name != "signed"},
    )


def _follow_on(account: Account, application: Application, start: date, catalogue: Catalogue) -> None:
    """A second row for an account is its next contract, if it begins as the term of the one before ends."""
    before = account.contracts.filter(chosen=True, start__lte=start).latest("start")
    if start != before.period.stop:
        message = _(
            "It overlaps this account's contract on %(tariff)s from %(day)s. Use a switched event to change tariff."
        )
        raise Refused(message % {"tariff": before.tariff_id, "day": before.start}, field="start")
    change_tariff(
        account=account, tariff=application.tariff, start=start, signed=application.signed, catalogue=catalogue
    )


def _note_differences(account: Account, application: Application, changed: bool, report: Report) -> None:
    optional = {
        "address": account.supply.address,
        "postal_address": account.customer.address,
        "tax_office": account.customer.tax_office,
        "meter_number": account.supply.meter_number,
    }
    pairs = {
        "name": (fold(account.customer.name), fold(application.name)),
        "tax_id": (account.customer.tax_id, application.tax_id),
        **{name: (stored, getattr(application, name) or stored) for name, stored in optional.items()},
        **{name: (getattr(account, name), getattr(application, name)) for name in ("email", "mobile")},
    }
    if not changed:  # once details have a history, the file's are only those that the account was opened with
        pairs |= {name: (getattr(account, name), getattr(application.site, name)) for name in SITE_COLUMNS}
    if application.opening:
        pairs["opening_day_wh"] = (account.opening_day_wh, application.opening.day_wh)
    if names := [COLUMN_OF.get(name, name) for name, (stored, given) in pairs.items() if stored != given]:
        message = _("%(supply)s is already stored with another %(columns)s, which was kept. Amend it on the account.")
        report.note(message % {"supply": application.supply, "columns": ", ".join(names)})
