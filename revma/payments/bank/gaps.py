"""Statements that have not come. They are worked out from those that have, so the order of arrival does not matter."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import BusinessDay, Reason
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.payments.bank.accounts import same_account
from revma.payments.debits.days import banking_days_after
from revma.payments.models import BankStatement
from revma.pricing.money import euros


class Gap(NamedTuple):
    after: BankStatement
    before: BankStatement | None
    """None if nothing has come since; the same statement if it lacks a page."""
    cause: str
    """`page`, `balance`, `sequence`, `days` or `late`."""

    @property
    def is_accepted(self) -> bool:
        until = self.before.pk if self.before else None
        return bool(self.after.gap_reason) and (self.cause == "page" or self.after.gap_until_id == until)

    def __str__(self) -> str:
        after, before = self.after, self.before or self.after
        words = {
            "page": _("A page is missing from the statement of %(account)s for %(last)s."),
            "balance": _(
                "A statement of %(account)s is missing: the balance was %(closing)s on %(last)s, "
                "but the next opens with %(opening)s on %(next)s."
            ),
            "sequence": _("A statement of %(account)s is missing between numbers %(number)s and %(next_number)s."),
            "days": _("A statement of %(account)s is missing for the banking days between %(last)s and %(next)s."),
            "late": _("No statement of %(account)s has come for the days after %(last)s."),
        }
        return words[self.cause] % {
            "account": after.account_name,
            "last": after.last_day,
            "next": before.first_day,
            "closing": f"{euros(after.closing or 0)} {after.currency}",
            "opening": f"{euros(before.opening or 0)} {before.currency}",
            "number": after.sequence,
            "next_number": before.sequence,
        }


def missing_statements(on: date | None = None) -> list[Gap]:
    """With a date, also the accounts whose statements have stopped coming."""
    gaps = (gap for statements in _by_account() for gap in _gaps(statements, on))
    return [gap for gap in gaps if not gap.is_accepted]


def _by_account() -> list[list[BankStatement]]:
    """An export that names only its bank goes with that bank's one IBAN."""
    statements = list(BankStatement.objects.order_by("first_day", "sequence", "last_day", "pk"))
    names = {each.bank_account for each in statements}
    fuller = {
        name: [other for other in names if len(other) > len(name) and same_account(name, other)] for name in names
    }
    accounts = defaultdict(list)
    for each in statements:
        (name,) = fuller[each.bank_account] if len(fuller[each.bank_account]) == 1 else [each.bank_account]
        accounts[name, each.currency].append(each)
    return [accounts[key] for key in sorted(accounts)]


def _gaps(statements: Sequence[BankStatement], on: date | None) -> Iterator[Gap]:
    latest: list[BankStatement] = []
    """Those that reach furthest, in their order."""
    for _day, same_start in groupby(statements, lambda each: each.first_day):
        left = list(same_start)
        while left:
            left.remove(statement := _next(latest, left))
            if not statement.is_complete:
                yield Gap(statement, statement, "page")
            if latest and all(causes := [_cause(each, statement) for each in latest]):
                yield Gap(latest[-1], statement, causes[-1])
            if not latest or statement.last_day > latest[0].last_day:
                latest = [statement]
            elif statement.last_day == latest[0].last_day:
                latest.append(statement)
    if on and (days := settings.REVMA_STATEMENT_DAYS) and banking_days_after(latest[-1].last_day, days) < on:
        yield Gap(latest[-1], None, "late")


def _next(latest: Sequence[BankStatement], left: Sequence[BankStatement]) -> BankStatement:
    """Of several that begin on one day, the one that follows on, or else one that follows none of the others."""
    reached = {each.closing for each in latest}
    ends = {each.closing for each in left if each.movement}
    return min(left, key=lambda each: (each.opening not in reached, each.opening in ends))


def _cause(one: BankStatement, then: BankStatement) -> str:
    exported = one.is_export or then.is_export
    restarts = (one.first_day, one.opening) == (then.first_day, then.opening)
    # An export may end in the middle of a day, and the next have all of that day.
    if then.first_day < one.last_day or (then.first_day == one.last_day and (exported or restarts)):
        return ""
    if None not in (one.closing, then.opening) and one.closing != then.opening:
        return "balance"
    if one.sequence is not None and then.sequence is not None:
        return "sequence" if then.sequence > one.sequence + 1 else ""
    # An export has no rows for quiet days, so there the balances alone tell.
    return "days" if not exported and banking_days_after(one.last_day, 1) < then.first_day else ""


@action(
    _l("Accept a missing statement"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "bank-statements/{bank_statement}/accept-gap",
    about=_l("For what is missing after this statement and will never come, as when the bank account was closed."),
    done=_l("The gap is accepted."),
)
@transaction.atomic
def accept_bank_gap(*, bank_statement: BankStatement, reason: Reason, on: BusinessDay) -> None:
    """Say why what follows a statement, or one of its pages, will not come."""
    expect_reason(reason)
    take_turn("import")
    if not (gaps := [gap for gap in missing_statements(on) if gap.after == bank_statement]):
        raise Refused(_("Nothing is missing after this statement."))
    bank_statement.gap_reason, bank_statement.gap_until = reason[:500], gaps[-1].before
    bank_statement.save(update_fields=["gap_reason", "gap_until"])
