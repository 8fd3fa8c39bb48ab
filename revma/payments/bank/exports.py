"""Reads the statements that Alpha Bank, Eurobank, Piraeus Bank and the National Bank of Greece export."""

import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from revma.payments.bank.bookings import Booking, Detail, Details, Figures, meaningful
from revma.payments.models.bank import EURO
from revma.pricing.holds import gettext_noop
from revma.pricing.money import cents
from revma.tables import BadFile, Cell, Column, Problems, Row, cells, fold, has_columns, raw_rows, read_table

UNKNOWN_LAYOUT = gettext_noop(
    "This is not a camt or pain.002 message, nor a table with the columns that one of these banks exports: %(banks)s."
)
CONTRADICTS = gettext_noop("The amount is negative, but the row is marked as a credit.")

MONEY = cells.number(minimum=-(10**12), maximum=10**12, places=2).then(cents)
SIDE = cells.choice(
    dict.fromkeys(("Π", "Πίστωση", "credit", "C", "CR"), 1) | dict.fromkeys(("Χ", "Χρέωση", "debit", "D", "DR"), -1)
)
CURRENCY = Column(
    "Νόμισμα", cells.text(10).then(lambda text: EURO if text.upper() in ("€", "ΕΥΡΏ", "ΕΥΡΩ", "EURO") else text.upper())
)
TEXT = cells.text(2000)
KINDS = {"booked": cells.day(), "value": cells.day(), "amount": MONEY, "side": SIDE}
BALANCE = re.compile(
    r"\b(?:(?:προηγουμενο|αρχικο|νεο|τελικο|λογιστικο|διαθεσιμο) υπολοιπο|συνολο (?:χρεωσεων|πιστωσεων)"
    r"|υπολοιπο (?:(?:απο|σε|εισ|προσ) μεταφορα|εναρξησ|ληξησ))\b"
)
NAMED_CURRENCY = re.compile(r"(?:νομισμα(?: λογαριασμου)?|currency)\W+([a-z]{3})\b")
MAY_BE_ABSENT = ("value", "reference")


class Layout:
    """A bank's headers, by what each column holds."""

    def __init__(self, bank_code: str, **headers: str) -> None:
        self.bank_code, self.headers = bank_code, headers
        self.columns = [
            Column(header, KINDS.get(role, TEXT), required=role not in MAY_BE_ABSENT, blank_ok=role not in KINDS)
            for role, header in headers.items()
        ] + [CURRENCY]


LAYOUTS = {
    "alpha": Layout(
        "014",
        booked="Ημερομηνία",
        value="Τοκισμός από",
        text="Αιτιολογία",
        reference="Αρ. συναλλαγής",
        amount="Ποσό",
        side="Πρόσημο ποσού",
    ),
    "eurobank": Layout("026", booked="ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ", value="ΗΜ/ΝΙΑ ΑΞΙΑΣ", text="ΠΕΡΙΓΡΑΦΗ", amount="ΠΟΣΟ"),
    "piraeus": Layout(
        "017",
        booked="Ημ/νία Συναλλαγής",
        value="Ημ/νία Αξίας",
        text="Περιγραφή Συναλλαγής",
        comment="Σχόλια / Κωδικός Αναφοράς",
        amount="Ποσό",
    ),
    "nbg": Layout(
        "011",
        booked="Ημερομηνία",
        value="Valeur",
        text="Περιγραφή",
        reference="Αριθμός αναφοράς",
        amount="Ποσό συναλλαγής",
        side="Χρέωση / Πίστωση",
    ),
}


def bank_of(path: Path) -> str:
    for bank, layout in LAYOUTS.items():
        if has_columns(path, layout.columns):
            return bank
    next(iter(raw_rows(path)), None)  # a file that cannot be read at all says why
    raise BadFile(UNKNOWN_LAYOUT, banks="Alpha Bank, Eurobank, Piraeus Bank, NBG")


def read_export(path: Path, bank: str, figures: Figures, problems: Problems) -> Iterator[Booking]:
    layout, found = LAYOUTS[bank], Problems()
    currency = ""
    for row in read_table(path, layout.columns, found):
        currency = currency or _currency_above(path, row.number)
        if booking := _booking(row, layout, currency):
            figures.count(booking.amount, booking.currency, 1)
            yield booking
    if found:
        # A row that states a balance is no transaction, so it may lack a date or an amount.
        balances = {(path.name, number) for number, cells in raw_rows(path) if BALANCE.search(_words(cells))}
        for each in found.kept:
            if (each.file, each.row) not in balances:
                problems.add(each.file, each.row, each.column, each.message, **each.facts)
        problems.count += found.count - len(found.kept)


def _words(cells: list[Cell]) -> str:
    return fold(" ".join(map(str, cells)))


def _currency_above(path: Path, first_row: int) -> str:
    """The account's currency, if the rows above the header name it."""
    preamble = list(takewhile(lambda row: row[0] < first_row, raw_rows(path)))[:-1]
    named = (NAMED_CURRENCY.search(_words(cells)) for _number, cells in preamble)
    return next((match[1].upper() for match in named if match), EURO)


def _booking(row: Row, layout: Layout, account_currency: str) -> Booking | None:
    values = {role: row[header] for role, header in layout.headers.items()}
    amount, currency = values["amount"], row[CURRENCY.name] or account_currency
    if side := values.get("side"):
        if amount < 0 < side:
            row.refuse(layout.headers["amount"], CONTRADICTS)
        amount = abs(amount) * side
    if len(currency) != 3:
        row.refuse(CURRENCY.name, gettext_noop("“%(value)s” is not a currency code such as EUR."), value=currency)
    elif amount:
        text = " | ".join(" ".join(values[role].split()) for role in ("text", "comment") if values.get(role))
        days = (values["booked"], values["value"] or values["booked"])
        reference = meaningful(values.get("reference") or "")
        return Booking(
            layout.bank_code, *days, amount, currency, reference, Details(Detail(amount, currency, text=text))
        )
    return None
