"""The operators' charges as a table. No operator's own layout was found, so this one is Revma's."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.models.operators import OperatorCharge
from revma.accounting.operators.comparing import begin_again, go_on_comparing
from revma.contracts.columns import DATE_WORDS, NUMBER, ROWS_AT_A_TIME, SUPPLY
from revma.core.arguments import Text
from revma.core.bulk import chunks, insert_rows
from revma.core.clock import doubt_about
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.holds import gettext_noop
from revma.pricing.money import cents, euros
from revma.tables import Column, Row, cells, read_table
from revma.tables.wording import Wording

_LONGEST_USUAL_DAYS = 400
_FIRST_YEAR, _LAST_YEAR = 2000, 2100
_PARTS = {
    "transmission": "ΧΧΣ, σύστημα, μεταφορά, σύστημα μεταφοράς, χρέωση συστήματος, χρέωση χρήσης συστήματος",
    "distribution": "ΧΧΔ, δίκτυο, διανομή, δίκτυο διανομής, χρέωση δικτύου, χρέωση χρήσης δικτύου",
    "distribution_power": "ΧΧΔ ισχύος, ΧΧΔ πάγιο, πάγια χρέωση δικτύου",
    "distribution_energy": "ΧΧΔ ενέργειας, ΧΧΔ μεταβλητό, μεταβλητή χρέωση δικτύου",
    "yko": "ΥΚΩ, Υ.Κ.Ω., χρέωση ΥΚΩ, υπηρεσίες κοινής ωφέλειας",
    "etmear": "ΕΤΜΕΑΡ, Ε.Τ.Μ.Ε.Α.Ρ., χρέωση ΕΤΜΕΑΡ",
}
"""What else a file may call a charge, as a column's title or in the column `charge`."""
_HALVES = ("distribution_power", "distribution_energy")
_SPELLINGS = {spelt: name for name, others in _PARTS.items() for spelt in (name, *others.split(", "))}
_SIGNS = {
    **dict.fromkeys(("debit", "charge", "invoice", "χρέωση", "χρεωστικό", "τιμολόγιο", "Χ"), 1),
    **dict.fromkeys(("credit", "credit note", "πίστωση", "πιστωτικό", "πιστωτικό τιμολόγιο", "Π"), -1),
}
_AMOUNT = cells.number(minimum=-(10**8), maximum=10**8, places=2).then(cents)
_PERIOD = f"{DATE_WORDS} περίοδος περιόδου κατανάλωσης χρέωσης τιμολόγησης period billing"


def _sum_of(name: str) -> Column:
    titles = _PARTS[name].split(", ")
    return Column(name, _AMOUNT, aliases=[*titles, f"ποσό {titles[0]}", f"αξία {titles[0]}"], unit="€")


COLUMNS = (
    SUPPLY,
    Column(
        "first_day",
        cells.day(),
        required=True,
        aliases=("from", "start", "από"),
        wording=Wording("από έναρξη έναρξης αρχή from start", may=_PERIOD),
    ),
    Column(
        "last_day",
        cells.day(),
        required=True,
        aliases=("to", "end", "έως", "μέχρι"),
        wording=Wording("έως ως μέχρι λήξη λήξης τέλος to end until through", may=_PERIOD),
    ),
    Column("charge", cells.choice(_SPELLINGS), aliases=("είδος χρέωσης", "κατηγορία χρέωσης", "charge type")),
    Column(
        "amount",
        _AMOUNT,
        unit="€",
        aliases=("ποσό", "καθαρή αξία"),
        wording=Wording("ποσό αξία amount", may="καθαρό καθαρή χρέωσης net"),
    ),
    *map(_sum_of, _PARTS),
    Column(
        "invoice",
        cells.text(60),
        default="",
        aliases=("τιμολόγιο", "παραστατικό"),
        wording=Wording("τιμολόγιο τιμολογίου παραστατικό παραστατικού invoice", may=f"{NUMBER} κωδικός"),
    ),
    Column(
        "sign",
        cells.choice(_SIGNS),
        default=1,
        aliases=("debit/credit", "document type", "χρέωση/πίστωση", "Χ/Π", "είδος παραστατικού", "τύπος παραστατικού"),
    ),
)
_KEY = ("supply", "charge", "first_day", "last_day", "invoice", "credit")


def load_operator_charges(paths: Sequence[Path], report: Report, *, charge: str = "", restore: bool = False) -> None:
    """`charge` is what the column `amount` holds, in rows that do not say."""
    for path in paths:
        # A charge's rows may be anywhere in the file, so they are summed in a scratch database, which spills to disk.
        with closing(sqlite3.connect("")) as scratch:
            key = ", ".join(_KEY)
            scratch.execute(f"CREATE TABLE sums ({key}, part, amount, row, PRIMARY KEY ({key}, part, amount, row))")
            rows = read_table(path, COLUMNS, report.problems)
            sums = (each for row in rows for each in _sums_in(row, charge, report))
            scratch.executemany("INSERT INTO sums VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", sums)
            twice = f"SELECT min(row), max(row) FROM sums WHERE amount GROUP BY {key}, part, amount HAVING count() > 1"
            for first, again in scratch.execute(f"SELECT DISTINCT * FROM ({twice}) ORDER BY 2"):
                message = gettext_noop("This repeats row %(row)s. Both are counted.")
                report.problems.doubt(path.name, again, "", message, row=first)
            summed = scratch.execute(f"SELECT {key}, sum(amount), min(row) FROM sums GROUP BY {key} ORDER BY {key}")
            for page in chunks(summed, ROWS_AT_A_TIME):
                _store(page, path.name, report, restore)
    if report.added or report.changed:
        begin_again()
        transaction.on_commit(lambda: go_on_comparing.delay(), robust=True)


@action(
    _l("Remove an operator's invoice"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "operator-charges/remove",
    about=_l("For charges that were imported by mistake. An invoice that the operator has credited should stay."),
    done=_l("Charges removed: %(result)s."),
    shows=lambda count: [_("Charges to remove: %(count)s.") % {"count": count}],
    grave=True,
    then=lambda _count: go_on_comparing.delay(),
)
@transaction.atomic
def remove_operator_charges(
    *, invoice: Annotated[str, Text(_l("The invoice's number, or the name of the file"), 255)]
) -> int:
    take_turn("import")
    count, _by_model = OperatorCharge.objects.filter(Q(invoice=invoice) | Q(file=invoice)).delete()
    if not count:
        raise Refused(_("No charge came from an invoice or a file of that name."), field="invoice")
    begin_again()
    return count


def _sums_in(row: Row, charge: str, report: Report) -> Iterator[tuple[Any, ...]]:
    first, last = row["first_day"], row["last_day"]
    amounts = {part: row[part] for part in _PARTS if row[part] is not None}
    if "distribution" in amounts and sum(amounts.pop(part, 0) for part in _HALVES) not in (0, row["distribution"]):
        row.refuse("distribution", gettext_noop("Distribution is not the sum of its two parts."))
        return
    if row["amount"] is not None and (part := row["charge"] or charge) and not amounts:
        amounts = {part: row["amount"]}
    if fault := _fault(row, amounts):
        row.refuse(fault[0], fault[1])
        return
    if (last - first).days > _LONGEST_USUAL_DAYS:
        row.doubt("first_day", gettext_noop("The period is longer than a year."))
    elif far := doubt_about(last):
        row.doubt("last_day", "%(cause)s", cause=far)
    for part, written in amounts.items():
        amount = -abs(written) if row["sign"] < 0 else written
        report.read.add((first, last), cents=amount)
        whole = "distribution" if part in _HALVES else part
        yield row["supply"], whole, str(first), str(last), row["invoice"], amount < 0, part, amount, row.number


def _fault(row: Row, amounts: dict[str, int]) -> tuple[str, str] | None:
    for name in ("first_day", "last_day"):
        if not _FIRST_YEAR <= row[name].year <= _LAST_YEAR:
            return name, gettext_noop("Give a date between the years 2000 and 2100.")
    if row["last_day"] < row["first_day"]:
        return "last_day", gettext_noop("The last day is before the first.")
    if not amounts and row["amount"] is not None:
        return "charge", gettext_noop("Say which charge the amount is, in this column or with the option “charge”.")
    if not amounts:
        return "", gettext_noop("The row has no sum in amount, transmission, distribution, yko or etmear.")
    if row["amount"] not in (None, sum(amounts.values())):
        return "amount", gettext_noop("The amount is not the sum of the row's charges.")
    return None


def _store(page: list[tuple[Any, ...]], file: str, report: Report, restore: bool) -> None:
    """An amount for what is already stored replaces it, unless it is one that was itself replaced."""
    since, through = min(each[2] for each in page), max(each[2] for each in page)
    near = OperatorCharge.objects.filter(supply__in={each[0] for each in page}, first_day__range=(since, through))
    stored = {each[:-3]: each[-3:] for each in near.values_list(*_KEY, "pk", "amount", "earlier")}
    new, replaced = [], []
    for supply, charge, first, last, invoice, credit, amount, row in page:
        key = (supply, charge, date.fromisoformat(first), date.fromisoformat(last), invoice, bool(credit))
        pk, was, earlier = stored.get(key, (None, None, ""))
        if was is None:
            new.append((*key, amount, "", file))
            continue
        facts = {"file": file, "row": row, "old": euros(was), "new": euros(amount)}
        if was == amount:
            report.unchanged += 1
        elif str(amount) in earlier.split() and not restore:
            report.unchanged += 1
            report.note(_("%(file)s, row %(row)s: %(new)s € was since corrected to %(old)s €, which stays.") % facts)
        else:
            replaced.append(pk)
            new.append((*key, amount, f"{earlier} {was}".strip(), file))
            report.note(_("%(file)s, row %(row)s: %(new)s € replaces %(old)s €.") % facts)
            if not invoice:
                message = gettext_noop("This replaces %(old)s €. If it is to be added, give its invoice's number.")
                report.problems.doubt(file, row, "", message, old=facts["old"])
    OperatorCharge.objects.filter(pk__in=replaced).delete()
    insert_rows(OperatorCharge, (*_KEY, "amount", "earlier", "file"), new)
    report.added += len(new) - len(replaced)
    report.changed += len(replaced)
