"""Bundling for the printer the bills and notices that cannot go by e-mail, and the copies that were asked for."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.forms.models import model_to_dict
from django.utils import translation
from django.utils.translation import gettext_lazy as _l

from revma.billing.models import Delivery
from revma.contracts.models import Notice, Supplier
from revma.core.arguments import BusinessDay
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.bills import bill_data, title_of
from revma.documents.figures import one_line, short_date
from revma.documents.letterhead import letterhead
from revma.documents.models import Bundle, BundleItem, Resending
from revma.documents.mydata.standing import deliverable
from revma.documents.sending import copy_note
from revma.documents.statements import statement_data
from revma.documents.typesetting import LAYOUTS, render
from revma.payments.models import GroupStatement, StatementDelivery

MOST_IN_BUNDLE = 100
"""Typst lays a whole file out in memory."""


@action(
    _l("Make the next bundle"),
    Role.OPERATOR,
    Scope.BILLING,
    "print-bundles",
    done=_l("%(result)s is ready."),
    nothing=_l("Nothing is waiting to be printed."),
    called="make_print_bundle",
    creates=True,
)
@transaction.atomic
def make_bundle(*, on: BusinessDay) -> Bundle | None:
    """The next bundle of what waits and is dated up to this day, or None. Call it again until nothing is left."""
    take_turn("bundles")
    letters = Notice.objects.filter(email="", sent_at=None, on__lte=on).order_by("pk")
    notices = list(letters.values_list("pk", flat=True)[:MOST_IN_BUNDLE])
    asked = _to_print(Resending).filter(on__lte=on).order_by("pk")
    copies = list(asked.values_list("pk", flat=True)[: MOST_IN_BUNDLE - len(notices)])
    deliveries = _to_print(Delivery).filter(bill__issued_on__lte=on).order_by("pk")
    bills = list(deliveries.values_list("pk", flat=True)[: MOST_IN_BUNDLE - len(notices) - len(copies)])
    of_groups = _to_print(StatementDelivery).filter(statement__issued_on__lte=on).order_by("pk")
    statements = list(of_groups.values_list("pk", flat=True)[: MOST_IN_BUNDLE - len(bills + notices + copies)])
    if not (size := len(bills + notices + copies + statements)):
        return None
    bundle = Bundle.objects.create(on=on, size=size)
    BundleItem.objects.bulk_create(
        [BundleItem(bundle=bundle, bill_id=pk) for pk in bills]
        + [BundleItem(bundle=bundle, notice_id=pk) for pk in notices]
    )
    Delivery.objects.filter(pk__in=bills).update(sent_at=Now())
    Notice.objects.filter(pk__in=notices).update(sent_at=Now())
    Resending.objects.filter(pk__in=copies).update(sent_at=Now(), bundle=bundle)
    StatementDelivery.objects.filter(pk__in=statements).update(sent_at=Now(), bundle_id=bundle.pk)
    return bundle


def waiting_to_print() -> int:
    notices = Notice.objects.filter(email="", sent_at=None).count()
    return notices + sum(_to_print(model).count() for model in (Delivery, Resending, StatementDelivery))


def _to_print(model: type[Delivery | Resending | StatementDelivery]) -> QuerySet[Any]:
    return deliverable(model.objects.filter(email="", sent_at=None))


def bundle_pdf(bundle: Bundle) -> bytes:
    """Each document in its customer's language, and starting on a new sheet when both sides are printed."""
    items = bundle.items.select_related("bill__basis", "bill__account", "notice__account__customer")
    items = items.prefetch_related("bill__marks")
    supplier = model_to_dict(Supplier.get())
    documents = [
        {"bill": bill_data(item.bill)} if item.bill else {"letter": _notice(item.notice, supplier)}
        for item in items.select_related("notice__account__supply").order_by("pk")
    ]
    copies = bundle.resendings.select_related("bill__basis", "bill__account").prefetch_related("bill__marks")
    for copy in copies.order_by("pk"):
        documents += [{"letter": _cover(copy, supplier)}, {"bill": bill_data(copy.bill)}]
    statements = GroupStatement.objects.filter(delivery__bundle_id=bundle.pk).order_by("pk")
    documents += [{"statement": statement_data(each)} for each in statements]
    return render(LAYOUTS / "bundle.typ", {"title": str(bundle), "documents": documents})


def _notice(notice: Notice | None, supplier: dict[str, Any]) -> dict[str, Any]:
    assert notice, "the database lets an item be only a bill or a notice"
    account = notice.account
    with translation.override(account.language):
        return _letter(supplier, account.customer.name, account.postal_address, notice.on, notice.subject, notice.body)


def _cover(copy: Resending, supplier: dict[str, Any]) -> dict[str, Any]:
    """It shows through the envelope's window, so that the bill behind it need not change."""
    with translation.override(copy.bill.account.language):
        subject = f"{title_of(copy.bill)} {copy.bill.number}"
        return _letter(supplier, copy.name, copy.address, copy.on, subject, copy_note(copy.bill))


def _letter(supplier: dict[str, Any], name: str, address: str, on: date, subject: str, body: str) -> dict[str, Any]:
    return {
        "language": translation.get_language(),
        "supplier": letterhead(supplier),
        "name": one_line(name),
        "address": one_line(address),
        "date": short_date(on),
        "subject": one_line(subject),
        "paragraphs": [[one_line(line) for line in text.splitlines()] for text in body.split("\n\n")],
    }
