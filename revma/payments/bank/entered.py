"""Payments that staff enter with the bank's reference after a bank file has brought them."""

from collections import defaultdict
from collections.abc import Sequence

from revma.contracts.models import Account
from revma.ledger.posting import NewEntry
from revma.payments.bank.known import NEAR
from revma.payments.bank.queue import assign_line
from revma.payments.models import Allocation, BankLine, Share
from revma.payments.models.bank import EURO
from revma.pricing.holds import gettext_noop
from revma.tables import Row

ELSEWHERE = gettext_noop("a bank file has brought this payment, and it is on another account")


def not_from_bank(payments: Sequence[tuple[Row, NewEntry]]) -> tuple[list[NewEntry], int]:
    """The payments that no bank line has brought, and how many others named the account of a waiting line."""
    references = {each.reference for _row, each in payments} - {""}
    credits = BankLine.objects.filter(amount__in={row["amount"] for row, _each in payments}, entry__currency=EURO)
    lines = defaultdict(list)
    ids = set()
    for named in (credits.filter(reference__in=references), credits.filter(entry__reference__in=references)):
        for line in named.exclude(state=BankLine.State.REPLACED).select_related("entry"):
            if line.pk not in ids:
                ids.add(line.pk)
                for reference in {line.reference, line.entry.reference}:
                    lines[reference, line.amount].append(line)
    shares = Allocation.objects.filter(line__reference__in=references, line__state=BankLine.State.ASSIGNED)
    assigned_on = defaultdict(list)
    for *likeness, day in shares.values_list("line__reference", "entry__account", "entry__amount", "entry__day"):
        assigned_on[tuple(likeness)].append(day)
    # Money that was shared or moved is known on every account that it has been on, whole or as that account's part.
    touched = Share.objects.filter(receipt__reference__in=references, receipt__shares__entry__allocation__isnull=False)
    for reference, account, part, whole, day in touched.distinct().values_list(
        "receipt__reference", "entry__account", "entry__amount", "receipt__amount", "receipt__day"
    ):
        assigned_on[reference, account, part].append(day)
        assigned_on[reference, account, -whole].append(day)

    new, assigned = [], 0
    for row, each in payments:
        reference, amount = each.reference, row["amount"]
        alike = lines.get((reference, amount), []) if reference else []
        near = [line for line in alike if abs(line.entry.value_on - each.day) <= NEAR]
        posted = [line for line in near if line.state in (BankLine.State.MATCHED, BankLine.State.ASSIGNED)]
        if any(line.account_id == each.account_id for line in posted) or any(
            abs(day - each.day) <= NEAR for day in assigned_on.get((reference, each.account_id, -amount), ())
        ):
            continue
        if waiting := [line for line in near if line.state == BankLine.State.WAITING]:
            assign_line(line=waiting[0], account=Account(pk=each.account_id), on=each.day)
            assigned += 1
        elif any(not line.in_batch or reference != line.entry.reference for line in posted):
            row.refuse("reference", ELSEWHERE)
        else:
            new.append(each)
    return new, assigned
