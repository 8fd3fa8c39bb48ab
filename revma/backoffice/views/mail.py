"""Where a bill has gone, sending it again, and the e-mail addresses that refuse mail."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path, re_path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, link, list_page, url, with_remark
from revma.backoffice.once import press
from revma.backoffice.pressing import press_button
from revma.billing.models import Bill
from revma.core.models import RefusedAddress
from revma.documents.refused import refused_in_use, with_accounts

_TABS = ((_("Still in use"), "staff:refused-addresses"), (_("All addresses"), "staff:all-refused-addresses"))


@requires(Role.CLERK)
def send_again(request: HttpRequest, number: str, action: str) -> HttpResponse:
    bill = get_object_or_404(Bill.objects.select_related("account__customer", "account__supply"), number=number)
    form, account = DeclaredForm(request, action, url("bill", number), bill=bill), bill.account
    form.button, form.title = form.title, f"{form.title}: {number}"
    usual = {"email": account.email, "name": account.customer.name, "address": account.postal_address}
    form.initial = usual | dict(form.initial)
    return form_page(form, cancel=url("bill", number))


def _whose(mark: RefusedAddress) -> str:
    return link(mark.whose, url("account", mark.account_id)) if mark.account_id else ""  # type: ignore[attr-defined]


@requires(Role.VIEWER)
def refused(request: HttpRequest, in_use: bool) -> HttpResponse:
    def button(mark: RefusedAddress) -> str:
        may = has_role(request.user, Role.CLERK)
        return press_button(request, _("Mail this address again"), url("clear-refusal", mark.pk)) if may else ""

    columns = (
        Column(_("Customer"), _whose),
        Column(_("E-mail"), lambda mark: with_remark(mark.email, mark.answer)),
        Column(_("Refused at"), lambda mark: formats.moment(mark.refused_at), "tight minor"),
        Column("", button, "buttons"),
    )
    return list_page(
        request,
        _("Refused e-mail addresses"),
        columns,
        with_accounts(refused_in_use() if in_use else RefusedAddress.objects.all()).order_by("-pk"),
        empty=_("No address refuses mail."),
        intro=_("Their bills and notices are printed. Ask the customer for a new address, which needs nothing more."),
        tabs=_TABS,
    )


@requires(Role.CLERK)
@require_POST
def clear(request: HttpRequest, pk: int) -> HttpResponse:
    mark, page = get_object_or_404(RefusedAddress, pk=pk), url("refused-addresses")
    return press(request, lambda: do(request, "clear_refused_address", page, address=mark), page)


_BILL = r"^bills/(?P<number>[A-Z0-9-]{1,24})/"
urlpatterns = [
    re_path(f"{_BILL}mail/$", send_again, {"action": "mail_bill_again"}, name="mail-bill"),
    re_path(f"{_BILL}print/$", send_again, {"action": "print_bill_again"}, name="print-bill"),
    path("notices/refused/", refused, {"in_use": True}, name="refused-addresses"),
    path("notices/refused/all/", refused, {"in_use": False}, name="all-refused-addresses"),
    path("notices/refused/<int:pk>/clear/", clear, name="clear-refusal"),
]
