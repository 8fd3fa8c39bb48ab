"""Asking the service whether it has the bills that are in doubt. Only those that it lacks are sent again.

One listing serves all of a month's. How far it has come is stored, since the service allows few such calls.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import msgspec
from django.db import transaction
from django.db.models import Max, Min
from django.db.models.functions import Now

from revma.billing.numbering import format_number
from revma.core.bulk import chunks
from revma.core.refusals import Refused
from revma.documents.channels import Channel
from revma.documents.models import Mark, Registration
from revma.documents.models.registration import Sending
from revma.documents.mydata import causes, client
from revma.documents.mydata.claims import Outcome, State, new_claim, settle
from revma.documents.mydata.documents import Document, documents_of
from revma.documents.mydata.marks import keep_marks
from revma.documents.mydata.pauses import clear_troubles, is_paused, note_failure
from revma.documents.mydata.switch import is_on
from revma.pricing.money import euros
from revma.pricing.period import Period

_UNSETTLED = Registration.objects.filter(state__in=[State.WAITING, State.SENDING], channel=Channel.OWN)


class _Look(msgspec.Struct):
    claim: str
    first_day: date
    last_day: date
    after_mark: int
    following: dict[str, str] = {}
    failures: int = 0


_MOST_FAILURES = 5
"""In a row. After so many it begins again, in case the service no longer knows the keys of the page."""


def look_for_doubtful(on: date) -> Iterator[int]:
    """Go on until none is due, or a call fails. After each page it gives the number of MARKs that were found."""
    while is_on() and not is_paused("listing") and (look := _under_way(on)):
        try:
            page = client.list_page(Period.inclusive(look.first_day, look.last_day), look.after_mark, look.following)
        except client.Failure as failure:
            failures = (look.failures + (not isinstance(failure, client.NotTaken))) % _MOST_FAILURES
            _move_on(look, {} if failures < look.failures else look.following, failures)
            return note_failure("listing", failure)
        found = sum(_adopt(look, each, on) for each in chunks(page.documents, 500))
        clear_troubles("listing", "sending")
        with transaction.atomic():
            claimed = _UNSETTLED.filter(claim=look.claim)
            if page.following and claimed.exists():
                _move_on(look, page.following, 0)
            else:
                claimed.update(state=State.WAITING, claim="", after_mark=None, not_before=None)
                Sending.objects.filter(look__claim=look.claim).update(look=None)
        yield found


@transaction.atomic
def _under_way(on: date) -> _Look | None:
    """The look that was begun, or a new one."""
    if stored := Sending.objects.select_for_update(no_key=True).get().look:
        return msgspec.convert(stored, _Look)
    due = _UNSETTLED.filter(after_mark__isnull=False, issued_on__lte=on).exclude(not_before__gt=Now())
    if not (first := due.order_by("-after_mark").first()):
        return None
    assert first.issued_on
    month, claim = Period.month_of(first.issued_on), new_claim()
    # Those that need the whole of a month's list are not allowed to hold up those that need only its end.
    alike = due.filter(issued_on__range=(month.start, month.last_day), after_mark__gte=min(first.after_mark or 0, 1))
    free = alike.select_for_update(skip_locked=True).values("pk")
    if not Registration.objects.filter(pk__in=free).update(claim=claim):
        return None
    span = _UNSETTLED.filter(claim=claim).aggregate(
        first=Min("issued_on"), last=Max("issued_on"), mark=Min("after_mark")
    )
    look = _Look(claim, span["first"], span["last"], span["mark"])
    Sending.objects.update(look=msgspec.to_builtins(look))
    return look


def _move_on(look: _Look, following: dict[str, str], failures: int) -> None:
    moved = msgspec.structs.replace(look, following=following, failures=failures)
    Sending.objects.filter(look__claim=look.claim).update(look=msgspec.to_builtins(moved))


def number_of(listed: client.Listed) -> str:
    """Of the bill that it would be."""
    is_sequence = listed.aa.isascii() and listed.aa.isdecimal()
    return format_number(listed.series, int(listed.aa)) if is_sequence else f"{listed.series}-{listed.aa}"


def mark_from(listed: client.Listed, document: Document) -> Mark:
    facts = {"type": listed.type, "mark": listed.mark, "uid": listed.uid or document.uid, "qr_url": listed.qr_url}
    return Mark(bill_id=document.bill_id, credit=document.credit, **facts)


def _adopt(look: _Look, listed: Sequence[client.Listed], on: date) -> int:
    """A document is known by the parts of its UID, less the type: a file uploaded earlier may have had another."""
    claimed = Registration.objects.filter(claim=look.claim, bill__number__in={number_of(each) for each in listed})
    ids = {(number, day): pk for pk, number, day in claimed.values_list("pk", "bill__number", "issued_on")}
    if not ids:
        return 0
    made, marks, outcomes = documents_of(ids.values()), [], {}
    for each in listed:
        if not (pk := ids.get((number_of(each), each.issued_on))):
            continue
        if isinstance(own := made[pk], Refused):
            outcomes[pk] = Outcome(State.REFUSED, causes.UNMADE, str(own), unsure=True)
        elif same := next((one for one in own if (one.credit, one.gross) == (each.credit, each.gross)), None):
            marks.append(mark_from(each, same))
        else:
            outcomes[pk] = Outcome(State.REFUSED, causes.TAKEN, f"MARK {each.mark}: {euros(each.gross)} €", unsure=True)
    with transaction.atomic():
        clashes = keep_marks(marks, expected={pk: len(own) for pk, own in made.items() if isinstance(own, list)}, on=on)
        outcomes |= {
            pk: Outcome(State.REFUSED, causes.CLASH, why, unsure=True) for (pk, _credit), why in clashes.items()
        }
        settle(look.claim, outcomes, on)
    return len(marks) - len(clashes)
