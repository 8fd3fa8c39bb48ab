"""What became of a statement's money, whatever files brought it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, F, Min, OuterRef, Q, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import Reason
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.payments.bank.accounts import same_account
from revma.payments.models import BankLine, BankStatement, ListedEntry, Overlap
from revma.pricing.period import DAY

_State, _Why = BankLine.State, BankLine.Why

_COUNTED = BankLine.objects.exclude(state__in=[_State.REPEATED, _State.REPLACED])


class Tally(NamedTuple):
    posted: int
    waiting: int
    set_aside: int
    unlisted: int
    """The part of these that is booked on the statement's days, though the statement does not list it."""
    difference: int | None
    """What the bank moved beyond these. None while a balance or a page is missing."""

    def proves(self, statement: BankStatement) -> bool:
        return self.difference in (None, 0, statement.accepted)


def tallies(statements: Sequence[BankStatement]) -> dict[int, Tally]:
    sums: dict[int, Counter[str]] = defaultdict(Counter)
    lines = _COUNTED.filter(entry__listed__statement__in=statements)
    for pk, state, amount in lines.values_list("entry__listed__statement", "state").annotate(Sum("amount")):
        sums[pk][state] += amount
    # What staff have reversed, and no return has taken back, is on no account.
    undone = lines.filter(allocations__entry__reversals__isnull=False, allocations__entry__reversals__allocation=None)
    for pk, amount in undone.values_list("entry__listed__statement").annotate(Sum("allocations__entry__amount")):
        sums[pk].update({_State.SET_ASIDE: -amount, _State.MATCHED: amount})
    for pk, state, amount in _beyond_the_cut(statements):
        sums[pk][state] -= amount
    unlisted = Counter[int]()
    for pk, state, amount in _unlisted(statements):
        sums[pk][state] += amount
        unlisted[pk] += amount
    found = {}
    for each in statements:
        total, waiting, set_aside = (
            sums[each.pk].total(),
            sums[each.pk][_State.WAITING],
            sums[each.pk][_State.SET_ASIDE],
        )
        difference = None if each.movement is None else each.movement - total
        found[each.pk] = Tally(total - waiting - set_aside, waiting, set_aside, unlisted[each.pk], difference)
    return found


def _beyond_the_cut(statements: Sequence[BankStatement]) -> Iterator[tuple[int, str, int]]:
    """An export may end among the rows of a batch. The rest of that batch is no part of it."""
    last = {"entry__listed__statement__last_day": F("entry__booked_on"), "entry__listed__statement__is_export": True}
    of_it, by = Q(entry__listed__statement__in=statements, **last), "entry__listed__statement"
    held = _COUNTED.filter(of_it, entry__listed__directly=False).values_list(by).annotate(Sum("amount"))
    rows = BankLine.objects.filter(of_it, state=_State.REPEATED, entry__listed__directly=True)
    repeated = dict(rows.values_list(by).annotate(Sum("amount")))
    yield from ((pk, _State.MATCHED, amount - repeated[pk]) for pk, amount in held if 0 < repeated.get(pk, 0) < amount)


def _unlisted(statements: Sequence[BankStatement]) -> Iterator[tuple[int, str, int]]:
    """Money that other files put on days which a statement covers whole: there, a payment counted twice shows."""
    listed = ListedEntry.objects.filter(statement__in=statements)
    earliest = dict(listed.values_list("statement").annotate(Min("entry__booked_on")))
    for is_export in (False, True):
        if not (alike := [each for each in statements if each.is_export == is_export and each.movement is not None]):
            continue
        days = (min(each.first_day for each in alike), max(each.last_day for each in alike))
        # A day may have several statements, and each has only its own entries.
        in_one = ListedEntry.objects.filter(entry=OuterRef("entry"), statement__is_export=is_export)
        in_doubt = Overlap.objects.filter(
            holder=OuterRef("entry"), sure=False, entry__listed__statement__is_export=is_export
        )
        lines = (
            _COUNTED.filter(~Exists(in_one), ~Exists(in_doubt), entry__booked_on__range=days)
            .exclude(state=_State.SET_ASIDE)
            .exclude(state=_State.WAITING, why__in=[_Why.DUPLICATE, _Why.NO_DETAILS, _Why.COLLECTED, _Why.REFUND_TWICE])
        )
        rows = lines.values_list("entry__bank_account", "entry__currency", "entry__booked_on", "state")
        for account, currency, day, state, amount in rows.annotate(Sum("amount")):
            for each in alike:
                # Some banks date the opening balance on the day before, and an export's last day may not be over.
                first = min(each.first_day + DAY, each.last_day, earliest.get(each.pk, each.last_day))
                covers = first <= day <= each.last_day - DAY * is_export
                if covers and currency == each.currency and same_account(account, each.bank_account):
                    yield each.pk, state, amount


@action(
    _l("Accept a statement's difference"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "bank-statements/{bank_statement}/accept-difference",
    about=_l("No money is posted. The audit passes the statement for as long as the difference stays the same."),
    done=_l("The difference is accepted."),
)
@transaction.atomic
def accept_bank_difference(*, bank_statement: BankStatement, reason: Reason) -> None:
    """Say why a statement's lines do not lead from its opening balance to its closing one."""
    expect_reason(reason)
    take_turn("import")
    bank_statement.refresh_from_db()
    tally = tallies([bank_statement])[bank_statement.pk]
    if tally.proves(bank_statement):
        raise Refused(_("This statement has no difference to accept."))
    bank_statement.accepted, bank_statement.difference_reason = tally.difference or 0, reason[:500]
    bank_statement.save(update_fields=["accepted", "difference_reason"])
