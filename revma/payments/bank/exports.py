"""Reads the statements that Alpha Bank, Eurobank, Piraeus Bank and the National Bank of Greece export."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import islice
from pathlib import Path

from revma.payments.bank.balances import BalanceLine, RunningBalance, account_in, balance_line, period_in, words
from revma.payments.bank.bookings import Booking, Detail, Details, Figures, Spool, Stated, meaningful
from revma.payments.models.bank import EURO
from revma.pricing.holds import gettext_noop
from revma.pricing.money import cents, euros
from revma.pricing.period import DAY
from revma.tables import (
    BadCell,
    BadFile,
    Cell,
    Column,
    Kind,
    Problems,
    Row,
    cells,
    fold,
    has_columns,
    raw_rows,
    raw_sheets,
    read_table,
)
from revma.tables.folding import skeleton
from revma.tables.kinds import Clues, Family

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
NAMED_CURRENCY = re.compile(r"(?:νομισμα(?: λογαριασμου)?|currency)\W+([a-z]{3})\b")
MAY_BE_ABSENT = ("value", "reference")

_NO_ROWS = gettext_noop("The file has no transactions.")
_NO_MONEY = gettext_noop("The row was passed over: its amount is zero.")
_NO_TRANSACTION = gettext_noop("The row was passed over: it states a balance or a date.")
_LIKE_A_BALANCE = gettext_noop(
    "The row is worded like a balance, but was read as money, since it is dated like a payment."
)
_SHORT = (("ημερομηνία", "ημ/νία", "ημερ/νία", "ημερ.", "ημ."), ("αριθμός", "αρ.", "αριθ.", "αριθμ."))
_ALSO = {
    "value": ("Valeur", "Ημερομηνία αξίας", "Ημερομηνία valeur", "Τοκισμός από", "Ημερομηνία τοκισμού"),
    "balance": (
        *("Λογιστικό υπόλοιπο", "Προοδευτικό λογιστικό υπόλοιπο", "Προοδευτικό υπόλοιπο", "Νέο υπόλοιπο"),
        "Υπόλοιπο λογαριασμού",
    ),
    "side": ("Πρόσημο ποσού", "Πρόσημο", "Χρέωση / Πίστωση", "Χ/Π"),
    "booked": ("Ημερομηνία", "Ημερομηνία κίνησης", "Ημερομηνία συναλλαγής", "Ημερομηνία καταχώρησης"),
    "text": ("Περιγραφή", "Αιτιολογία", "Περιγραφή συναλλαγής", "Περιγραφή κίνησης"),
    "amount": ("Ποσό", "Ποσό συναλλαγής", "Ποσό κίνησης"),
    "comment": ("Σχόλια", "Κωδικός αναφοράς"),
    "reference": ("Αριθμός συναλλαγής", "Αριθμός αναφοράς"),
}
"""Other headers of the same column."""
_ITS_OWN = {"014": ("Πρόσημο",), "011": ("Χ/Π",)}
"""Alpha Bank and NBG are told apart by how they head the sign."""
_MAY_STATE_A_SUM = re.compile("λοιπ|μεταφορ|balance", re.IGNORECASE)
_PIRAEUS_REFERENCE = re.compile(r"[0-9] [A-Z]{3} / ([A-Z0-9]{8,35})$")
_HEAD_ROWS = 60


def _read_balance(cell: Cell, clues: Clues) -> int | None:
    """One that cannot be read only leaves the statement unproved, which is no reason to refuse its money."""
    sign = 1
    if isinstance(cell, str) and cell[-1:] in ("Π", "Χ"):
        cell, sign = cell[:-1].strip(), -1 if cell[-1] == "Χ" else 1
    try:
        return sign * cents(MONEY.read(cell, clues))
    except BadCell:
        return None


def _spellings(*headers: str) -> list[str]:
    """Each in full and in short."""
    found = {skeleton(each): each for each in headers}
    for header in headers:
        first, _, rest = header.partition(" ")
        for words_alike in (each for each in _SHORT if fold(first) in map(fold, each)):
            for spelling in (f"{word} {rest}".strip().capitalize() for word in words_alike):
                found.setdefault(skeleton(spelling), spelling)
    return [each for key, each in found.items() if key != skeleton(headers[0])]


class Layout:
    """A bank's headers, by what each column holds."""

    def __init__(self, bank_code: str, **headers: str) -> None:
        self.bank_code, self.headers = bank_code, {"balance": "Υπόλοιπο", "value": "Valeur"} | headers
        self.columns = self._columns(loosely=False)
        self.loose_columns = self._columns(loosely=True)
        """With other banks' words too. Those are tried last, since an export may have both kinds of header."""

    def _columns(self, *, loosely: bool) -> list[Column]:
        columns = []
        for role, header in self.headers.items():
            others = _ALSO[role] if loosely or role in ("value", "balance") else ()
            others = _ITS_OWN[self.bank_code] if role == "side" else others
            # With neither a sign nor comments of its own, only a running balance marks it as a bank's.
            marks_it = loosely and role == "balance" and not {"side", "comment"} & set(self.headers)
            column = Column(
                header,
                Kind(Family.NUMBER, _read_balance) if role == "balance" else KINDS.get(role, TEXT),
                required=marks_it or role not in (*MAY_BE_ABSENT, "balance"),
                aliases=_spellings(header, *others),
                blank_ok=role not in KINDS,
                unit="€" if role in ("amount", "balance") else "",
                any_currency=True,
            )
            columns.append(column)
        if "side" not in self.headers:  # were it ignored, money out would be read as money in
            columns.append(Column(_ALSO["side"][0], SIDE, aliases=_ALSO["side"][1:]))
        return [*columns, CURRENCY]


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


def _head(path: Path) -> list[str]:
    """The words of the first rows. A file that cannot be read at all says why."""
    return [words(row) for _number, row in islice(raw_rows(path), _HEAD_ROWS)]


def bank_of(path: Path) -> str:
    head = _head(path)

    def unlikeness(bank: str) -> tuple[int, bool]:
        """A search for a header that is not there is slow. Eurobank's is the plainest, so it yields to the others."""
        headers = [fold(each) for role, each in LAYOUTS[bank].headers.items() if role not in ("balance", "value")]
        return min((sum(each not in text for each in headers) for text in head), default=0), bank == "eurobank"

    for loosely in (False, True):
        for bank in sorted(LAYOUTS, key=unlikeness):
            layout = LAYOUTS[bank]
            if has_columns(path, layout.loose_columns if loosely else layout.columns):
                return bank
    raise BadFile(UNKNOWN_LAYOUT, banks="Alpha Bank, Eurobank, Piraeus Bank, NBG")


def read_export(path: Path, bank: str, figures: Figures, problems: Problems) -> Iterator[Booking]:
    """The rows are all read before the first is given, since their balances help to tell which are new."""
    export, before = _Export(path, LAYOUTS[bank], problems), problems.count
    export.read()
    stated = figures.statements[0] = export.stated()
    if not (export.rows.count or stated.has_balances or problems.count > before):
        problems.doubt(path.name, None, "", _NO_ROWS)
    figures.days |= export.days
    figures.unbalanced += stated.has_balances and (stated.opening or 0) + stated.net != stated.closing
    for booked, value, amount, currency, reference, text in export.rows:
        figures.count(amount, currency, 1)
        details = Details(Detail(amount, currency, text=text))
        yield Booking(stated.bank_account, booked, value, amount, currency, reference, details)


class _Export:
    def __init__(self, path: Path, layout: Layout, problems: Problems) -> None:
        self.path, self.layout, self.problems = path, layout, problems
        self.rows = Spool[tuple[date, date, int, str, str, str]]()
        self.days: set[date] = set()
        self._currencies: set[str] = set()
        self._running = RunningBalance()
        self._first: tuple[Row, date] | None = None
        self._last: tuple[Row, date] | None = None
        self._lines: dict[tuple[str, int], BalanceLine] = {}
        """The rows that state balances, by file and number."""
        self._passed: list[Row] = []
        """Those of them that have all that a payment has."""
        self._may_state_balance = True
        """Unless the account is empty, a row whose amount is its balance has moved nothing."""
        head = _head(path)
        self._states_balances = any(line and line[:2] != (None, None) for line in map(balance_line, head))
        headers = (place for place, text in enumerate(head) if "ποσο" in text and text.count("|") >= 2)
        self._preamble = head[: next(headers, 0)]
        named = filter(None, map(NAMED_CURRENCY.search, self._preamble))
        self._currency = next((match[1].upper() for match in named), EURO)

    def read(self) -> None:
        layout, problems = self.layout, self.problems
        columns = layout.columns if has_columns(self.path, layout.columns) else layout.loose_columns
        found = Problems()
        for row in read_table(self.path, columns, found):
            row.problems = problems
            self._add(row)
        if len(self._passed) == 1 and not self.rows.count:  # alone, it is as likely the account's first payment
            self._lines, self._may_state_balance = {}, False
            self._add(self._passed.pop())
        if found or self._states_balances:
            self._find_balance_lines({(each.file, each.row) for each in found.kept})
        for each in found.kept:
            if (each.file, each.row) not in self._lines:
                problems.add(each.file, each.row, each.column, each.message, **each.facts)
        problems.count += found.count - len(found.kept)
        problems.rows_read += found.rows_read - len(self._passed)
        problems.left_out |= found.left_out
        for each in (each for each in found.doubts if each.row or self.rows.count):  # an empty file is judged later
            problems.doubt(each.file, each.row, each.column, each.message, **each.facts)
        for each in found.remarks:
            if (each.file, each.row) not in self._lines:
                problems.remark(each.file, each.row, each.column, each.message, **each.facts)
        for file, number in sorted(self._lines):
            problems.remark(file, number, "", _NO_TRANSACTION)

    def _add(self, row: Row) -> None:
        headers, values = self.layout.headers, row.values
        amount, balance, booked = values[headers["amount"]], values[headers["balance"]], values[headers["booked"]]
        if side := values[headers.get("side") or _ALSO["side"][0]]:
            if amount < 0 < side:
                row.refuse(headers["amount"], CONTRADICTS)
            amount = abs(amount) * side
        currency, value = values[CURRENCY.name] or self._currency, values[headers["value"]]
        if len(currency) != 3:
            row.refuse(CURRENCY.name, gettext_noop("“%(value)s” is not a currency code such as EUR."), value=currency)
            return
        text = " ".join((values[headers["text"]] or "").split())
        reference = values[headers["reference"]] or "" if "reference" in headers else ""
        if comment := "comment" in headers and " ".join((values[headers["comment"]] or "").split()):
            text = f"{text} | {comment}" if text else comment
            reference = match[1] if (match := _PIRAEUS_REFERENCE.search(comment)) else ""
        reference = meaningful(reference)
        if not reference and _MAY_STATE_A_SUM.search(text) and balance_line(fold(text)):
            # A payer can write anything, so the words alone do not make it a balance.
            lacks_all = "reference" in headers and value is None and balance is None
            if not amount or lacks_all or (amount == balance and self._may_state_balance):
                line = balance_line(f"{fold(text)} | {euros(amount or balance or 0)}") or BalanceLine()
                self._lines[row.file, row.number] = line._replace(day=booked)
                self._passed.append(row)
                return
            if balance in (None, amount):
                row.doubt(headers["text"], _LIKE_A_BALANCE)
        self._may_state_balance = balance != 0
        if not amount:
            self.problems.remark(row.file, row.number, "", _NO_MONEY)
            return
        self.rows.add((booked, value or booked, amount, currency, reference, text))
        self._running.add(booked, amount, balance)
        self.days.add(booked)
        self._currencies.add(currency)
        self._last = (row, booked)
        self._first = self._first or self._last

    def _find_balance_lines(self, unread: set[tuple[str, int | None]]) -> None:
        """Such a row may lack a date or an amount. Among the transactions, only a running balance can vouch for it."""
        has_running = self._running.ends(False)[0] is not None
        for place, (name, rows) in enumerate(raw_sheets(self.path)):
            file = f"{self.path.name} [{name}]" if place else self.path.name
            first = self._first[0].number if self._first and self._first[0].file == file else 0
            last = self._last[0].number if self._last and self._last[0].file == file else 0
            for number, row in rows:
                is_among = first <= number <= last
                if (is_among and (file, number) not in unread) or (file, number) in self._lines:
                    continue
                if (line := balance_line(text := words(row))) and (not is_among or has_running or "μεταφορ" in text):
                    self._lines[file, number] = line

    def stated(self) -> Stated:
        account = next(filter(None, map(account_in, self._preamble)), self.layout.bank_code)
        currency, *others = sorted(self._currencies) or [self._currency]
        stated = Stated(account, currency, net=self._running.net)
        period = next(filter(None, map(period_in, self._preamble)), [])
        if days := self.days or set(period) or {line.day for line in self._lines.values() if line.day}:
            stated.first_day, stated.last_day = min(*days, *period, date.max), max(days)
            # A period may reach beyond the day of the export, so it only shows that the last row's day was over.
            stated.last_day += DAY * (max(period, default=date.min) > stated.last_day)
            stated.whole_through = stated.last_day - DAY
        if not others:
            stated.opening, stated.closing = self._balances()
        return stated

    def _balances(self) -> tuple[int | None, int | None]:
        newest_first = self.layout.bank_code == LAYOUTS["piraeus"].bank_code
        if self._first and self._last and self._first[1] != self._last[1]:
            newest_first = self._first[1] > self._last[1]
        opening, closing = self._running.ends(newest_first)
        lines = [self._lines[place] for place in sorted(self._lines, reverse=self._running.newest_first(newest_first))]
        opening = next((line.opening for line in lines if line.opening is not None), opening)
        closing = next((line.closing for line in reversed(lines) if line.closing is not None), closing)
        return opening, closing
