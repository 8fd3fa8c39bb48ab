"""Made-up MARKs for the demo's bills. Nothing is sent anywhere, and each says on its bill that it is made up."""

from datetime import date

from revma.billing.models import Bill
from revma.core.refusals import Refused
from revma.documents.channels import Channel, registrations_for
from revma.documents.models import Mark, Registration
from revma.documents.mydata.documents import Document, documents_of, record_sent
from revma.documents.mydata.marks import keep_marks

_BELOW_ALL = 999_000_000_000_000


def make_up_marks(on: date) -> None:
    """The last bill of each channel is left for staff to see to. With keys entered, all wait for real ones instead."""
    fresh = registrations_for(Bill.objects.filter(registration=None).values_list("pk", flat=True))
    last = {each.channel: each for each in sorted(fresh, key=lambda each: each.pk)}
    if refused := last.get(Channel.OWN):
        refused.state, refused.code = Registration.State.REFUSED, "313"
        refused.cause = "[313] Υποθετική απόρριψη / made-up refusal"
    Registration.objects.bulk_create(fresh)
    waiting = [each.pk for each in fresh if each not in last.values()]
    for _round in range(2):  # a credit note that names its invoice comes after it
        bills = {pk: _or_raise(documents) for pk, documents in documents_of(waiting).items()}
        ready = [each for documents in bills.values() for each in documents if not each.waits_for]
        record_sent(ready)
        keep_marks([_mark(each) for each in ready], expected={pk: len(each) for pk, each in bills.items()}, on=on)
        waiting = [pk for pk, documents in bills.items() if any(each.waits_for for each in documents)]


def _or_raise(documents: list[Document] | Refused) -> list[Document]:
    if isinstance(documents, Refused):
        raise documents
    return documents


def _mark(document: Document) -> Mark:
    mark = _BELOW_ALL + 10 * document.bill_id + document.credit
    return Mark(
        bill_id=document.bill_id,
        credit=document.credit,
        type=document.type,
        mark=mark,
        uid=document.uid,
        qr_url=f"https://mydata.example.invalid/made-up?mark={mark}",
        made_up=True,
    )
