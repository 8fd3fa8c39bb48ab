"""A group's statement: every entry of its members' ledgers that no earlier one counted, and one amount to pay."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, Max, Min, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.basis import current_basis
from revma.contracts.accounts import lock_accounts
from revma.contracts.identifiers import group_code
from revma.contracts.models import Account, AccountGroup
from revma.core.arguments import BusinessDay
from revma.core.counters import take_numbers, take_turn
from revma.core.declaring import action
from revma.core.events import record, record_many
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.balances import movements_of
from revma.ledger.models import Entry
from revma.payments.groups.mandates import mandate_of
from revma.payments.groups.owing import Owing, owing_of
from revma.payments.models import Debit, GroupStatement, Share, StatementDelivery, StatementLine, StatementRow
from revma.pricing.money import euros
from revma.pricing.period import DAY, month_start
from revma.pricing.settlement import Movement, Position

Kind = Entry.Kind

_DOCUMENTS = (Kind.BILL, Kind.CANCELLATION)
_NOTHING = Owing(0, [], 0, 0, 0, 0)


def write_statements(*, on: date) -> int:
    """For each group whose bills of the month are out, or that has waited long enough for the last of them."""
    written = 0
    for group in AccountGroup.objects.filter(Exists(Account.objects.filter(group=OuterRef("pk")))).order_by("pk"):
        with transaction.atomic():
            take_turn("import")
            written += bool(_is_due(group, on) and issue_statement(group=group, on=on))
    return written


def _is_due(group: AccountGroup, on: date) -> bool:
    if group.statements.filter(issued_on__gt=on).exists():
        return False
    since_joining = Q(account__memberships__group=group, account__memberships__left_on=None)
    since_joining &= Q(day__gte=F("account__memberships__joined_on"))
    bills = _uncounted(group).filter(since_joining, kind=Kind.BILL, day__lte=on)
    if not (first := bills.aggregate(first=Min("day"))["first"]):
        return False
    return first + timedelta(settings.REVMA_GROUP_WAIT_DAYS) <= on or not unbilled(group)


def _uncounted(group: AccountGroup) -> QuerySet[Entry]:
    counted = StatementLine.objects.filter(entry=OuterRef("pk"), row__statement__group=group)
    return Entry.objects.filter(~Exists(counted))


def unbilled(group: AccountGroup) -> list[Account]:
    """The members that have no bill yet for the latest month that any of them has been billed to."""
    billed = group.accounts.filter(standing__last_total__isnull=False, standing__closed=False)
    if not (until := billed.aggregate(until=Max("standing__billed_until"))["until"]):
        return []
    month = month_start(until - DAY)
    behind = Q(standing__billed_until__lte=month) | Q(standing__last_total=None, standing__billed_until__lt=until)
    return list(group.accounts.filter(behind, standing__closed=False).select_related("supply").order_by("pk"))


def _still_unbilled(group: AccountGroup, **_others: Any) -> Iterator[str]:
    if supplies := [each.supply.number for each in unbilled(group)]:
        message = _("These supplies have no bill for the month yet, and will be on a later statement: %(supplies)s.")
        yield message % {"supplies": ", ".join(supplies)}


@action(
    _l("Issue the group's statement"),
    Role.OPERATOR,
    Scope.BILLING,
    "groups/{group}/statements",
    about=_l("It lists all that has happened since the last one, and is sent to the payer. It never changes."),
    done=_l("Statement %(result)s was issued."),
    nothing=_l("Nothing has happened since the last statement."),
    called="issue_group_statement",
    creates=True,
    doubts=_still_unbilled,
)
@transaction.atomic
def issue_statement(*, group: AccountGroup, on: BusinessDay) -> GroupStatement | None:
    take_turn("import")
    group.refresh_from_db()
    last = group.statements.order_by("pk").last()
    if last and on < last.issued_on:
        raise Refused(_("The last statement was issued on %(day)s.") % {"day": last.issued_on}, field="on")
    draft = _Draft(group, last, on)
    if not draft.has_news:
        return None
    (number,) = take_numbers(f"statements:{on.year}", 1)
    basis, mandate = current_basis(), mandate_of(group)
    statement = GroupStatement.objects.create(
        number=f"ST{on.year}-{number:06}",
        group=group,
        issued_on=on,
        due_on=draft.due_on,
        to_pay=sum(each.to_pay for each in draft.owing.values()),
        by_debit=sum(each.by_debit for each in draft.owing.values()),
        mandate=mandate.reference if mandate else "",
        payment_code=group_code(basis.supplier["rf_prefix"], group.pk),
        name=group.name,
        payer_name=group.payer.name,
        tax_id=group.payer.tax_id or "",
        address=_address(group),
        language=group.language,
        basis=basis,
    )
    rows = StatementRow.objects.bulk_create(draft.rows(statement))
    StatementLine.objects.bulk_create(
        StatementLine(row=row, entry=entry, listed=entry.pk in draft.listed)
        for row in rows
        for entry in draft.entries[row.account_id]
    )
    group.memberships.filter(left_on__isnull=False).update(taken_off=True)
    StatementDelivery.objects.create(statement=statement, email=group.email)
    facts = {"group": group.pk, "statement": statement.number}
    record("group.statement_issued", None, on, **facts, amount=euros(statement.to_pay))
    record_many(("group.on_statement", row.account_id, on, facts | {"amount": euros(row.to_pay)}) for row in rows)
    return statement


def _address(group: AccountGroup) -> str:
    first = group.payer.accounts.order_by(F("last_day").desc(nulls_first=True), "pk").first()
    return group.payer.address or (first.supply.address if first else "")


class _Draft:
    def __init__(self, group: AccountGroup, last: GroupStatement | None, on: date) -> None:
        self.group, self.on = group, on
        self.members = set(lock_accounts(group.accounts.values_list("pk", flat=True)))
        self.memberships = {each.account_id: each for each in group.memberships.order_by("pk")}
        self.before = dict(last.rows.filter(is_member=True).values_list("account", "balance")) if last else {}
        # Payments take no lock, so only what was read here counts. The next statement has any that come meanwhile.
        stored = movements_of(list(self.members))
        new = _uncounted(group).filter(account__in={*self.members, *self.before, *self.memberships})
        read = {each.id for own in stored.values() for each in own}
        self.entries: dict[int, list[Entry]] = defaultdict(list)
        of_group = set(_groups_money(group, new).values_list("pk", flat=True))
        for entry in new.filter(day__lte=on).select_related("reverses").order_by("day", "pk"):
            account_id = entry.account_id or 0
            if entry.pk in read or (
                account_id not in self.members and (entry.pk in of_group or self._before_leaving(entry))
            ):
                self.entries[account_id].append(entry)
        self.owing = owing_of({pk: [each for each in stored[pk] if each.day <= on] for pk in self.members}, on)
        self.listed = {entry.pk for pk, own in self.entries.items() for entry in self._listed(pk, own, stored[pk])}

    def _before_leaving(self, entry: Entry) -> bool:
        stay = self.memberships.get(entry.account_id or 0)
        if not (stay and stay.left_on) or stay.taken_off:
            return False
        return entry.day <= stay.left_on and (entry.account_id in self.before or entry.day >= stay.joined_on)

    def _listed(self, account_id: int, entries: list[Entry], movements: list[Movement]) -> list[Entry]:
        """Of a new member's past, only the bills that were unpaid when it joined. The rest is one sum."""
        if account_id in self.before or account_id not in self.members:
            return entries
        joined = self.memberships[account_id].joined_on if account_id in self.memberships else self.on
        unpaid = {debt.movement.bill for debt in Position(movements, joined - DAY).debts if debt.unpaid}
        return [each for each in entries if each.day >= joined or (each.kind == Kind.BILL and each.reference in unpaid)]

    @property
    def has_news(self) -> bool:
        brought_in = any(self.owing[pk].balance for pk in self.members - self.before.keys())
        return any(self.entries.values()) or brought_in or bool(self.before.keys() - self.members)

    @property
    def due_on(self) -> date:
        """The first due date still to come, so that paying by it pays every new bill on time."""
        coming = [debt for each in self.owing.values() for debt in each.asked if debt.due_on >= self.on]
        new = [debt for debt in coming if debt.movement.first_id in self.listed and debt.movement.bill]
        return min((debt.due_on for debt in new or coming), default=self.on)

    def rows(self, statement: GroupStatement) -> Iterator[StatementRow]:
        ids = {*self.members, *self.before, *(pk for pk, own in self.entries.items() if own)}
        waiting = {each.pk for each in unbilled(self.group)}
        for account in Account.objects.filter(pk__in=ids).select_related("supply").order_by("pk"):
            sums = Counter[str]()
            for entry in self.entries[account.pk]:
                sums[_column(entry)] += entry.amount if entry.pk in self.listed else 0
            owing, before, is_member = (
                self.owing.get(account.pk, _NOTHING),
                self.before.get(account.pk, 0),
                account.pk in self.members,
            )
            unexplained = owing.balance - before - sums.total()
            yield StatementRow(
                statement=statement,
                account=account,
                supply=account.supply.number,
                address=account.supply.address,
                before=before,
                brought_in=unexplained if is_member else 0,
                **{name: sums[name] for name in ("billed", "paid", "other")},
                taken_off=0 if is_member else unexplained,
                **{name: getattr(owing, name) for name in ("balance", "disputed", "planned", "debited", "to_pay")},
                is_member=is_member,
                unbilled=account.pk in waiting,
            )


def _groups_money(group: AccountGroup, entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """The payments that the group made and their reversals, which it is shown even for an account that has left."""
    debited = Debit.objects.filter(part_of__mandate__group=group, payment__isnull=False).values("payment")
    shared = Share.objects.filter(receipt__group=group).values("entry")
    return entries.filter(Q(pk__in=debited) | Q(reverses__in=debited) | Q(pk__in=shared) | Q(reverses__in=shared))


def _column(entry: Entry) -> str:
    if entry.kind in _DOCUMENTS:
        return "billed"
    return "paid" if (entry.reverses or entry).kind == Kind.PAYMENT else "other"
