"""What happened to accounts, from a table. Each event is the action that staff would take, done once."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

from django.db.models import Q
from django.utils.translation import gettext as _

from revma.contracts import identifiers
from revma.contracts.accounts import account_on
from revma.contracts.catalogue import current_catalogue
from revma.contracts.columns import ROWS_AT_A_TIME, SUPPLY, date_of, doubt, with_accounts
from revma.contracts.doubts import years_ahead
from revma.contracts.gas import end_gas, start_gas
from revma.contracts.late import rebill_asked
from revma.contracts.lifecycle import change_tariff, terminate_account
from revma.contracts.mandates import hindrances, revoke_mandate
from revma.contracts.models import Account, Contract
from revma.core.bulk import chunks
from revma.core.clock import doubt_about, today
from revma.core.importing import Report
from revma.core.models import Event
from revma.core.refusals import Refused, checked
from revma.intake.contract_files import plain_digits
from revma.loyalty.members import join_loyalty
from revma.loyalty.models import Member
from revma.payments.debits.bringing import Past, enter_confirmed
from revma.pricing.catalogue import Catalogue
from revma.pricing.holds import gettext_noop
from revma.tables import Column, Row, cells, read_table
from revma.tables.wording import Wording

_NO_PAST = Past()


class Events:
    """Each method applies one kind of event, and says whether it was new."""

    def __init__(self, catalogue: Catalogue, report: Report) -> None:
        self.catalogue, self.report = catalogue, report

    def mandate_confirmed(self, account: Account, day: date, value: str, past: Past = _NO_PAST) -> bool:
        new = enter_confirmed(account, value, day, past)
        for hindrance in hindrances(value) if new else ():
            self.report.note(f"{account.supply.number}: {hindrance}")
        return new

    def mandate_revoked(self, account: Account, day: date, value: str) -> bool:
        if account.mandates.filter(revoked_on=day).exists():
            return False
        mandate = account.mandates.active_on(day).first() or account.mandates.filter(revoked_on=None).first()
        if not mandate:
            raise Refused(_("The account has no mandate to revoke."))
        revoke_mandate(mandate=mandate, on=day, reason=value)
        return True

    def gas_started(self, account: Account, day: date, value: str) -> bool:
        if account.supply.gas_contracts.filter(start=day, tax_id=checked(identifiers.tax_id, value, "tax_id")).exists():
            return False
        start_gas(account=account, tax_id=value, start=day)
        self._note_rebill(account)
        return True

    def gas_ended(self, account: Account, day: date, value: str) -> bool:
        if account.supply.gas_contracts.filter(last_day=day).exists():
            return False
        end_gas(account=account, last_day=day)
        self._note_rebill(account)
        return True

    def _note_rebill(self, account: Account) -> None:
        if account.last_day and (asked := rebill_asked(account)):
            self.report.note(asked)

    def loyalty_joined(self, account: Account, day: date, value: str) -> bool:
        mobile = checked(identifiers.mobile, value, "mobile")
        if mobile != account.mobile:
            message = _("%(supply)s has another mobile on its contract, so this member earns nothing from it.")
            self.report.note(message % {"supply": account.supply.number})
        if Member.objects.filter(mobile=mobile, joined_on__lte=day).exists():
            return False
        join_loyalty(mobile=mobile, on=day)
        return True

    def switched(self, account: Account, day: date, value: str) -> bool:
        since_withdrawn = Q(state=Contract.State.WITHDRAWN, signed=day)
        if account.contracts.filter(Q(start=day) | since_withdrawn, tariff=value.lower(), chosen=True).exists():
            return False
        change_tariff(account=account, tariff=value.lower(), start=day, catalogue=self.catalogue)
        return True

    def ended(self, account: Account, day: date, value: str) -> bool:
        if Account.objects.filter(pk=account.pk, last_day=day).exists():
            return False
        moved = Event.objects.filter(account_id=account.pk, kind__startswith="account.end_")
        if any(each.data.get("was") == str(day) for each in moved):
            message = _("%(supply)s: the end on %(day)s has since been moved or undone, and is not entered again.")
            self.report.note(message % {"supply": account.supply.number, "day": day})
            return False
        terminate_account(account=account, last_day=day, catalogue=self.catalogue)
        return True


IN_GREEK = {
    "mandate_confirmed": "επιβεβαίωση πάγιας εντολής",
    "mandate_revoked": "ανάκληση πάγιας εντολής",
    "gas_started": "έναρξη αερίου",
    "gas_ended": "λήξη αερίου",
    "loyalty_joined": "εγγραφή ELIN UP",
    "switched": "αλλαγή τιμολογίου",
    "ended": "λήξη προμήθειας",
}
NEEDS_VALUE = frozenset({"mandate_confirmed", "gas_started", "loyalty_joined", "switched"})
_TAKES_NO_VALUE = frozenset({"gas_ended", "ended"})
_VALUE_UNUSED = gettext_noop("%(event)s takes no value, so “%(value)s” was not used. Its day is the row's date.")
BEGINNINGS = frozenset({"mandate_confirmed", "gas_started", "loyalty_joined"})
_REPORTED_AFTERWARDS = frozenset({"mandate_confirmed", "mandate_revoked", "loyalty_joined"})
EVENT = cells.choice({spelling: name for name, greek in IN_GREEK.items() for spelling in (name, greek)})
COLUMNS = (
    date_of("γεγονότος συμβάντος ενέργειας κίνησης ισχύος event"),
    SUPPLY,
    Column(
        "event",
        EVENT,
        required=True,
        aliases=("γεγονός", "συμβάν"),
        wording=Wording("γεγον- συμβάν- event", may="είδος τύπος type kind"),
    ),
    Column(
        "value",
        cells.text(200).then(plain_digits),
        default="",
        aliases=("τιμή", "στοιχείο"),
        wording=Wording("τιμή στοιχεί- value", may="γεγον- συμβάν- event"),
    ),
    Column("mandate_reference", cells.text(200), default="", aliases=("κωδικός εντολής", "αριθμός εντολής")),
    Column("signed", cells.day(), aliases=("ημερομηνία υπογραφής", "υπογραφή")),
    Column("last_used", cells.day(), aliases=("τελευταία χρέωση", "ημερομηνία τελευταίας χρέωσης")),
)
_COLUMN_OF = {"on": "date", "start": "date", "last_day": "date", "reference": "mandate_reference", None: "event"}
_COLUMN_OF |= {"signed": "signed", "last_used": "last_used"}


def load_events(paths: Sequence[Path], report: Report, *, on: date | None = None) -> None:
    events, on = Events(current_catalogue(), report), on or today()
    for path in paths:
        for rows in chunks(_by_date(read_table(path, COLUMNS, report.problems), report), ROWS_AT_A_TIME):
            report.read.add(row["date"] for row in rows)
            for row, accounts in with_accounts(rows):
                if row["event"] in NEEDS_VALUE and not row["value"]:
                    row.refuse("value", gettext_noop("%(event)s needs a value"), event=row["event"])
                    continue
                apply: Callable[[Account, date, str], bool] = getattr(events, row["event"])
                if row["past"] and row["event"] != "mandate_confirmed":
                    row.refuse("event", gettext_noop("only mandate_confirmed takes a mandate's reference and dates"))
                    continue
                if row["past"]:
                    apply = partial(events.mandate_confirmed, past=row["past"])
                try:
                    new = apply(_account_for(row, accounts), row["date"], row["value"])
                except Refused as refusal:
                    row.refuse(_COLUMN_OF.get(refusal.field, "value"), "%(cause)s", cause=refusal)
                    continue
                if new:
                    day, has_happened = row["date"], row["event"] in _REPORTED_AFTERWARDS
                    doubt(row, [("date", doubt_about(day) if has_happened else years_ahead(day, on))])
                    if row["value"] and row["event"] in _TAKES_NO_VALUE:
                        row.doubt("value", _VALUE_UNUSED, event=row["event"], value=row["value"])
                report.added += new
                report.unchanged += not new


def _by_date(rows: Iterable[Row], report: Report) -> Iterator[Row]:
    """Sorted in a private temporary database, so that a long file takes no more memory than a short one."""
    with closing(sqlite3.connect("")) as spool:
        spool.execute("CREATE TABLE row (file, number, day, supply, event, value, reference, signed, used)")
        values = (
            (
                row.file,
                row.number,
                str(row["date"]),
                row["supply"],
                row["event"],
                row["value"],
                row["mandate_reference"],
                *(row[name] and str(row[name]) for name in ("signed", "last_used")),
            )
            for row in rows
        )
        spool.executemany("INSERT INTO row VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", values)
        for file, number, day, supply, event, value, *past in spool.execute("SELECT * FROM row ORDER BY day, rowid"):
            read = {"date": date.fromisoformat(day), "supply": supply, "event": event, "value": value}
            read["past"] = any(past) and Past(past[0], *(each and date.fromisoformat(each) for each in past[1:]))
            yield Row(file, number, read, report.problems)


def _account_for(row: Row, accounts: Sequence[Account]) -> Account:
    """What begins after one customer has left is the next one's, even before their supply has."""
    account = account_on(accounts, row["date"])
    if row["event"] in BEGINNINGS and account.last_day and account.last_day < row["date"]:
        return next((each for each in accounts if each.start and each.start > account.last_day), account)
    return account
