"""Comparing a month's documents with those that the service lists.

It first stores the list and then compares it, both a page at a time, and any worker can go on where it stopped.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated

import msgspec
from django.conf import settings
from django.db import transaction
from django.db.models.functions import Now
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _l

from revma.billing.models import Bill
from revma.core.arguments import Month
from revma.core.bulk import among, insert_rows
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.models.registration import Channel, Difference, ListedDocument, Mark, Reconciliation
from revma.documents.mydata import client
from revma.documents.mydata.client import Listed
from revma.documents.mydata.documents import Document, documents_of
from revma.documents.mydata.looking import mark_from, number_of
from revma.documents.mydata.marks import keep_marks
from revma.documents.mydata.pauses import clear_troubles, is_paused, note_failure
from revma.documents.mydata.switch import note_keys
from revma.pricing.money import euros
from revma.pricing.period import Period

Kind = Difference.Kind
_PAGE = 500
_read = msgspec.json.Decoder(Listed).decode


@action(
    _l("Reconcile with myDATA"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "mydata/reconciliations",
    about=_l("A month's documents are compared with those that the service lists. A MARK that was lost is adopted."),
    done=_l("The reconciliation of %(result)s has begun."),
    then=lambda _begun: import_string("revma.documents.tasks.ask_mydata").delay(),
)
@transaction.atomic
def reconcile_mydata(*, month: Annotated[date, Month(_l("Month"))]) -> Reconciliation:
    if why := client.why_no_calls():
        raise Refused(why)
    note_keys()
    take_turn("reconciliations")
    Reconciliation.objects.filter(month=month.replace(day=1)).delete()
    return Reconciliation.objects.create(month=month.replace(day=1))


def go_on_reconciling(on: date) -> Iterator[None]:
    """A step at a time, until all are finished or a call fails."""
    for pk in list(Reconciliation.objects.filter(finished_at=None).order_by("pk").values_list("pk", flat=True)):
        while begun := Reconciliation.objects.filter(pk=pk, finished_at=None).first():
            if begun.following is None:
                _compare_page(pk, on)
            elif is_paused("listing") or not _read_page(begun):
                break
            yield


def _read_page(begun: Reconciliation) -> bool:
    stored, days = Reconciliation.objects.filter(pk=begun.pk), Period.month_of(begun.month)
    try:
        page = client.list_page(days, 0, begun.following or {})
    except client.Failure as failure:
        note_failure("listing", failure)
        return False
    clear_troubles("listing")
    listed = [each for each in page.documents if each.issued_on in days]
    with transaction.atomic():
        now = stored.select_for_update().first()
        if now and now.following == begun.following:  # unless another worker has read the same page
            rows = [(begun.pk, number_of(each), msgspec.json.encode(each).decode()) for each in listed]
            insert_rows(ListedDocument, ("reconciliation_id", "number", "facts"), rows)
            stored.update(following=page.following or None, listed=now.listed + len(rows))
    return True


@transaction.atomic
def _compare_page(pk: int, on: date) -> None:
    if not (begun := Reconciliation.objects.select_for_update().filter(pk=pk, finished_at=None).first()):
        return
    days, left = Period.month_of(begun.month), ListedDocument.objects.filter(reconciliation=begun)
    bills = Bill.objects.issued_in(days).filter(pk__gt=begun.compared_through)
    if page := list(bills.order_by("pk").values_list("pk", "number", "registration__channel")[:_PAGE]):
        theirs = left.filter(number__in=[number for _pk, number, _channel in page])
        found = _compare(begun, page, [_read(each) for each in theirs.values_list("facts", flat=True)], on)
        begun.compared_through = page[-1][0]
    else:
        rest = list(left.order_by("pk")[:_PAGE])
        theirs = left.filter(among("pk", [each.pk for each in rest]))
        found = [Difference(kind=Kind.UNKNOWN, number=each.number, there=_told(_read(each.facts))) for each in rest]
        if not rest:
            begun.finished_at = Now()
            differences = begun.differences.exclude(kind=Kind.ADOPTED).count()
            record("mydata.reconciled", None, on, month=str(begun), differences=differences)
    theirs.delete()
    for each in found:
        each.reconciliation = begun
    Difference.objects.bulk_create(found)
    begun.save()


def _compare(
    begun: Reconciliation, bills: Sequence[tuple[int, str, str | None]], listed: Sequence[Listed], on: date
) -> list[Difference]:
    ids = [pk for pk, _number, _channel in bills]
    made = {pk: own for pk, own in documents_of(ids).items() if isinstance(own, list)}
    marks = {(each.bill_id, each.credit): each for each in Mark.objects.filter(among("bill_id", ids))}
    theirs = defaultdict(list)
    for each in {each.mark: each for each in listed}.values():  # pages may overlap
        theirs[number_of(each), each.credit].append(each)
    found, lost = {}, []
    for pk, number, channel in bills:
        is_listed = channel != Channel.PROVIDER or settings.REVMA_MYDATA_LISTS_PROVIDERS
        begun.unregistered += pk not in made and not any((pk, credit) in marks for credit in (False, True))
        for credit in (False, True):
            document = next((each for each in made.get(pk, ()) if each.credit == credit), None)
            mark, there = marks.get((pk, credit)), theirs[number, credit]
            if not there and not (mark and is_listed and mark.recorded_at < begun.started_at):
                # One that got its MARK meanwhile may have come too late for the list.
                begun.unregistered += bool(document and not mark)
            elif kind := _difference(document, mark, there):
                here = _told(document, mark.mark if mark else None)
                found[pk, credit] = Difference(kind=kind, number=number, here=here, there="; ".join(map(_told, there)))
                lost += [mark_from(there[0], document)] if document and kind == Kind.ADOPTED else []
            else:
                begun.agreeing += 1
    for clashing in keep_marks(lost, expected={pk: len(own) for pk, own in made.items()}, on=on):
        found[clashing].kind = Kind.OTHER_MARK
    return list(found.values())


def _difference(document: Document | None, mark: Mark | None, there: Sequence[Listed]) -> str:
    if len(there) != 1:
        return Kind.TWICE if there else Kind.MISSING
    (listed,) = there
    if mark and mark.mark != listed.mark:
        return Kind.OTHER_MARK
    if not document:
        return "" if mark else Kind.UNKNOWN
    if (document.net, document.vat, document.gross) != (listed.net, listed.vat, listed.gross):
        return Kind.OTHER_AMOUNTS
    return "" if mark else Kind.ADOPTED


def _told(document: Document | Listed | None, mark: int | None = None) -> str:
    """Its MARK, its type, and its net value, VAT and total."""
    mark = document.mark if isinstance(document, Listed) else mark
    told = [f"MARK {mark}"] if mark else []
    if document:
        told += [document.type, " / ".join(str(euros(each)) for each in (document.net, document.vat, document.gross))]
    return " · ".join(told)
