"""Storing the banks' statements, each with the entries that it lists."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date, timedelta

from django.db.models import Exists, OuterRef

from revma.core.bulk import chunks, insert_rows
from revma.payments.bank.accounts import same_account
from revma.payments.bank.bookings import Stated
from revma.payments.models import BankFile, BankLine, BankStatement, ListedEntry, Overlap
from revma.pricing.holds import gettext_noop
from revma.pricing.money import euros
from revma.tables import Problems

_UNBALANCED = gettext_noop(
    "The entries of statement %(statement)s come to %(entries)s, but its balance goes from %(opening)s to %(closing)s."
)
_TWO_CURRENCIES = gettext_noop("A statement's balances are not in one currency, so they were not used.")

_PAGES_APART = timedelta(35)
"""Ids are used again, so pages further apart than this are of different statements."""
_NEAR = timedelta(5)


def store_statement(file: BankFile, stated: Stated, entry_ids: Iterable[int], problems: Problems) -> bool:
    """Whether it told anything new. A report without balances is no statement."""
    paged = stated.is_paged
    if not (stated.first_day and stated.last_day and stated.is_worth_storing):
        return False
    if not stated.currency and stated.has_balances:
        problems.doubt(file.name, None, "", _TWO_CURRENCIES)
        return False
    statement = _stored_like(file, stated, paged) or BankStatement(
        file=file,
        bank_account=stated.bank_account,
        is_export=not file.format.startswith("camt"),
        name=stated.name,
        sequence=stated.sequence,
        first_day=stated.first_day,
        last_day=stated.last_day,
        pages={},
    )
    page, stood = str(stated.page), statement.pk and statement.movement == sum(statement.pages.values())
    # A copy that was cut short is mended by the whole one, but not the other way round.
    is_news = page not in statement.pages or (not stood and not paged and stated.net == statement.movement)
    if is_news:
        _add_page(statement, stated)
        _list(statement, entry_ids)
    entries = sum((statement.pages | {page: stated.net}).values())
    if statement.movement not in (None, entries) and not statement.difference_reason:
        sums = {"entries": entries, "opening": statement.opening or 0, "closing": statement.closing or 0}
        facts = {name: euros(cents) for name, cents in sums.items()}
        problems.doubt(file.name, None, "", _UNBALANCED, statement=str(statement), **facts)
    return is_news


def _stored_like(file: BankFile, stated: Stated, paged: bool) -> BankStatement | None:
    assert stated.first_day and stated.last_day
    near = BankStatement.objects.filter(
        bank_account=stated.bank_account,
        is_export=not file.format.startswith("camt"),
        sequence=stated.sequence,
        last_day__gte=stated.first_day - _PAGES_APART,
        first_day__lte=stated.last_day + _PAGES_APART,
    )
    if not paged:
        days = {"first_day": stated.first_day, "last_day": stated.last_day}
        return near.filter(**days, currency=stated.currency, opening=stated.opening, closing=stated.closing).first()
    page = str(stated.page)

    def distance(each: BankStatement) -> int:
        assert stated.first_day and stated.last_day
        return max((each.first_day - stated.last_day).days, (stated.first_day - each.last_day).days, 0)

    for each in sorted(near.filter(name=stated.name).exclude(page_count=1), key=distance):
        again = each.pages.get(page) == stated.net and not distance(each)
        its_own = stated.sequence is not None or distance(each) <= (each.first_day < each.last_day)
        if again or (its_own and page not in each.pages and stated.page <= (each.page_count or stated.page)):
            return each
    return None


def _add_page(statement: BankStatement, stated: Stated) -> None:
    statement.pages[str(stated.page)] = stated.net
    statement.currency = statement.currency or stated.currency
    statement.first_day = min(statement.first_day, stated.first_day or date.max)
    statement.last_day = max(statement.last_day, stated.last_day or date.min)
    if stated.page == 1:
        statement.opening = stated.opening
    if stated.is_last_page:
        statement.closing, statement.page_count = stated.closing, stated.page
    statement.save()


def _list(statement: BankStatement, entry_ids: Iterable[int]) -> None:
    has_some = statement.listed.exists()
    for ids in chunks(entry_ids, 2000):
        if has_some:
            statement.listed.filter(entry__in=ids).delete()
        insert_rows(ListedEntry, ("statement_id", "entry_id"), [(statement.pk, pk) for pk in ids])


def list_holders(days: Collection[date]) -> None:
    """A statement that lists a repeated entry is proved by the entries that hold its money."""
    statements = BankStatement.objects.filter(last_day__gte=min(days) - _NEAR, first_day__lte=max(days) + _NEAR)
    ListedEntry.objects.filter(statement__in=statements, directly=False).delete()
    repeated = BankLine.objects.filter(entry=OuterRef("entry"), state=BankLine.State.REPEATED)
    overlaps = Overlap.objects.filter(Exists(repeated), entry__listed__statement__in=statements)
    for some in chunks(overlaps.values_list("entry__listed__statement", "holder").distinct(), 2000):
        rows = (ListedEntry(statement_id=statement, entry_id=pk, directly=False) for statement, pk in some)
        ListedEntry.objects.bulk_create(rows, ignore_conflicts=True)


def entries_apart(stated: Stated) -> Iterator[int]:
    """Those of statements that end where this one begins, or begin where it ends: however alike, they are others."""
    if not (stated.first_day and stated.last_day and stated.has_balances):
        return
    first, last = stated.first_day - _NEAR, stated.last_day + _NEAR
    near = BankStatement.objects.filter(currency=stated.currency, last_day__gte=first, first_day__lte=last)
    moving = [each for each in near if each.movement and same_account(each.bank_account, stated.bank_account)]
    before = {(each.closing, each.opening): each for each in moving if each.last_day <= stated.first_day}
    after = {(each.opening, each.closing): each for each in moving if each.first_day >= stated.last_day}
    if chain := _chain(stated.opening, before) + _chain(stated.closing, after):
        listed = ListedEntry.objects.filter(statement__in=chain, directly=True, entry__booked_on__range=(first, last))
        yield from listed.values_list("entry", flat=True).iterator()


def _chain(balance: int | None, steps: Mapping[tuple[int | None, int | None], BankStatement]) -> list[BankStatement]:
    """Statements that follow on from a balance. If they lead back to it, they may as well lie within its statement."""
    onward = {start: (end, statement) for (start, end), statement in steps.items()}
    chain, at = [], balance
    while at in onward:
        at, statement = onward.pop(at)
        chain.append(statement)
    return [] if at == balance else chain
