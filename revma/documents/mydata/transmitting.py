"""Sending the bills that wait, by the supplier's own keys. Any number of workers may do so at once.

A batch is marked as being sent, and that is committed, before its call. Whatever then happens to the call or the
worker, its bills come back only by an answer or through `looking`.
"""

import hashlib
import re
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from revma.core.alerts import raise_alert
from revma.core.bulk import among, id_pages
from revma.core.refusals import Refused
from revma.documents.channels import Channel, waiting_for
from revma.documents.models import Mark, Registration
from revma.documents.models.registration import Sending
from revma.documents.mydata import causes, client
from revma.documents.mydata.claims import Outcome, State, new_claim, record_for, settle
from revma.documents.mydata.documents import MOST_DOCUMENTS, Document, documents_of, invoices_doc, record_sent
from revma.documents.mydata.marks import keep_marks, read_mark
from revma.documents.mydata.pauses import clear_troubles, in_seconds, is_paused, note_failure
from revma.documents.mydata.switch import is_on


class _Batch(NamedTuple):
    claim: str
    codes: dict[int, str]
    """Its bills, each with the code of its last outcome."""
    deadline: float
    """A worker that was held up until then must not call: another may be about to look for its bills."""


def send_batches(on: date) -> Iterator[int]:
    """Send until nothing is left, or a call fails. After each batch it gives the number of MARKs that came."""
    _drop_refused_and_cancelled(on)
    _drop_empty(on)
    after = in_this_pass = 0
    while is_on() and not is_paused("sending"):
        if batch := _take(on, after):
            try:
                marks = _send(batch, on)
            except client.Failure as failure:
                return note_failure("sending", failure)
            after, in_this_pass = max(batch.codes), in_this_pass + marks
            yield marks
        elif in_this_pass:
            after = in_this_pass = 0  # credits may have been waiting for those MARKs
        else:
            return


def _drop_refused_and_cancelled(on: date) -> None:
    """What a bill says cannot change, so cancelling it may be the only cure. Neither could then ever be accepted."""
    known_absent = Q(after_mark=None) | Q(code=causes.TAKEN) | Q(channel=Channel.PROVIDER)
    refused = Registration.objects.filter(known_absent, state=State.REFUSED, bill__marks=None)
    undone = refused.filter(bill__cancellations__registration__state=State.WAITING, bill__cancellations__marks=None)
    for ids in id_pages(undone):
        with transaction.atomic():
            still = undone.filter(among("pk", ids)).select_for_update(of=["self"])
            both = [pk for pair in still.values_list("pk", "bill__cancellations") for pk in pair]
            Registration.objects.filter(among("pk", both)).update(state=State.VOID, code=causes.CANCELLED, claim="")
            record_for("bill.not_registered", both, on)


def _drop_empty(on: date) -> None:
    """A provider is given no document for these, so no MARK would ever come to let them be delivered."""
    of_nothing = waiting_for(Channel.PROVIDER, on).filter(bill__total=0)
    for ids in id_pages(of_nothing):
        empty = [pk for pk, made in documents_of(ids).items() if made == []]
        of_nothing.filter(among("pk", empty)).update(state=State.VOID, code=causes.EMPTY)


def _service() -> str:
    return hashlib.sha256(settings.REVMA_MYDATA_URL.encode()).hexdigest()


@transaction.atomic
def _take(on: date, after: int) -> _Batch | None:
    deadline = time.monotonic() + settings.REVMA_MYDATA_TIMEOUT
    due = waiting_for(Channel.OWN, on).filter(after_mark=None, pk__gt=after).exclude(not_before__gt=Now())
    # A bill may have two documents.
    size, codes = max(min(settings.REVMA_MYDATA_BATCH, MOST_DOCUMENTS // 2), 1), dict[int, str]()
    for pk, code, most in (
        due.select_for_update(skip_locked=True).order_by("pk").values_list("pk", "code", "most")[:size]
    ):
        if len(codes) >= (size := min(size, most or size)):
            break
        codes[pk] = code
    if not codes:
        return None
    batch = _Batch(new_claim(), codes, deadline)
    Registration.objects.filter(among("pk", codes)).update(
        state=State.SENDING,
        claim=batch.claim,
        # MARKs only grow, so a look need not list what the service had given by now.
        after_mark=Sending.objects.filter(service=_service()).values_list("last_mark", flat=True).first() or 0,
        not_before=in_seconds(2 * settings.REVMA_MYDATA_TIMEOUT + settings.REVMA_MYDATA_SETTLE_SECONDS),
    )
    return batch


def _send(batch: _Batch, on: date) -> int:
    made = {pk: each for pk, each in _sendable(batch, on).items() if each}
    marked = set(Mark.objects.filter(among("bill_id", made)).values_list("bill_id", "credit"))
    documents = [each for own in made.values() for each in own if (each.bill_id, each.credit) not in marked]
    if not documents:
        return 0
    body = invoices_doc(documents)
    record_sent(documents)
    try:
        if time.monotonic() > batch.deadline:
            raise client.NotTaken(_("Making the batch took longer than REVMA_MYDATA_TIMEOUT allows."))
        answers = client.send_invoices(body, [each.uid for each in documents])
    except client.Failure as failure:
        settle(batch.claim, dict.fromkeys(made, _after_failure(failure, batch, list(made))), on)
        raise
    marks = _keep(batch, documents, answers, {pk: len(own) for pk, own in made.items()}, on)
    clear_troubles("sending")
    return marks


def _sendable(batch: _Batch, on: date) -> dict[int, list[Document]]:
    """The documents of the bills that can go now. The others are settled."""
    # Another worker may have dropped a bill and its cancellation since this one took the latter.
    unregistered = Q(state__in=Registration.OPEN) | Q(code=causes.CANCELLED)
    before = Registration.objects.filter(unregistered, among("bill__cancellations", batch.codes))
    cancelled = dict(before.values_list("bill__cancellations", "bill__number"))
    sendable, others = {}, {}
    for pk, made in documents_of(batch.codes).items():
        if isinstance(made, Refused) and pk not in cancelled:
            others[pk] = Outcome(State.REFUSED, causes.UNMADE, str(made))
        elif isinstance(made, Refused) or (made and pk in cancelled):
            others[pk] = Outcome(State.WAITING, causes.WAITS, cancelled[pk])
        elif not made:
            others[pk] = Outcome(State.VOID, causes.EMPTY)
        elif credited := next(filter(None, (each.waits_for for each in made)), None):
            others[pk] = Outcome(State.WAITING, causes.WAITS, credited)
        else:
            sendable[pk] = made
    if others:
        settle(batch.claim, others, on)
    return sendable


def _after_failure(failure: client.Failure, batch: _Batch, ids: Sequence[int]) -> Outcome:
    if not isinstance(failure, client.NotTaken):
        return _unanswered(str(failure))
    if isinstance(failure, client.Malformed):
        if len(ids) == 1:
            return Outcome(State.REFUSED, "syntax", str(failure))
        # Halving the batch each time finds the bill that is at fault.
        Registration.objects.filter(among("pk", ids), claim=batch.claim).update(most=(len(ids) + 1) // 2)
    return Outcome(State.WAITING, causes.TECHNICAL, str(failure))


def _unanswered(why: str = "") -> Outcome:
    """The request may still be in the service's queue, so the look is put off."""
    return Outcome(State.SENDING, causes.UNANSWERED, why, settings.REVMA_MYDATA_SETTLE_SECONDS, unsure=True)


def _outcome(errors: Sequence[client.Answer | None]) -> Outcome:
    """Of a bill whose documents did not all get a MARK. Doubt about either outweighs an error in the other."""
    said = [each for each in errors if each]
    if len(said) < len(errors):
        return _unanswered()
    if before := next((each for each in said if each.code == causes.SENT_BEFORE), None):
        return Outcome(State.SENDING, before.code, before.message, unsure=True)
    words = " ".join(each.message for each in said)
    if refusal := next((each for each in said if each.refused), None):
        return Outcome(State.REFUSED, refusal.code or "other", words)
    return Outcome(State.WAITING, causes.TECHNICAL, words, settings.REVMA_MYDATA_RETRY_SECONDS)


def _first_mark(message: str) -> int | None:
    """Error 228 has it in its text, as the only number of that length."""
    numbers = set(re.findall(r"\b[0-9]{12,19}\b", message))
    return read_mark(numbers.pop()) if len(numbers) == 1 else None


@transaction.atomic
def _keep(
    batch: _Batch,
    documents: Sequence[Document],
    answers: Sequence[client.Answer | None],
    expected: dict[int, int],
    on: date,
) -> int:
    marks, errors = [], defaultdict(list)
    for document, answer in zip(documents, answers, strict=True):
        pk, mark = document.bill_id, answer.mark if answer else None
        # The listing also has the QR link and the total, so the error's MARK is taken only once a look has failed.
        if answer and answer.code == batch.codes[pk] == causes.SENT_BEFORE:
            mark = _first_mark(answer.message)
        if answer and mark:
            facts = {"credit": document.credit, "type": document.type, "uid": document.uid}
            marks.append(Mark(bill_id=pk, mark=mark, qr_url=answer.qr_url, **facts))
        else:
            errors[pk].append(answer)
    outcomes = {pk: _outcome(each) for pk, each in errors.items()}
    for (pk, _credit), why in keep_marks(marks, expected=expected, on=on).items():
        outcomes[pk] = Outcome(State.REFUSED, causes.CLASH, why, unsure=True)
        raise_alert("mydata:marks", _("myDATA gave a MARK that cannot be kept. %(why)s") % {"why": why})
    # Its first copy may be of any age.
    earlier = [pk for pk, outcome in outcomes.items() if outcome.code == causes.SENT_BEFORE]
    Registration.objects.filter(among("pk", earlier), claim=batch.claim).update(after_mark=0)
    settle(batch.claim, outcomes, on)
    if given := [each.mark for each in answers if each and each.mark]:
        Sending.objects.update(service=_service(), last_mark=min(given))
    return len(marks)
