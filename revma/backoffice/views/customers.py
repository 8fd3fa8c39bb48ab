"""A customer's pages: all their accounts in one view, their history, and the forms of what concerns them all."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils.html import format_html
from django.utils.translation import gettext as _

from revma.access.roles import Role, requires
from revma.backoffice import formats
from revma.backoffice.dossier import state_of
from revma.backoffice.listing import Column, Table, link, list_page, page_of, pill, url
from revma.backoffice.views import actions
from revma.contracts.models import Account, Customer
from revma.core.clock import today
from revma.ledger.balances import positions


def heading(request: HttpRequest, customer: Customer) -> dict[str, Any]:
    """What `customer_base.html` needs."""
    return {"customer": customer, "name": _("Erased customer") if customer.erased_on else customer.name}


@requires(Role.VIEWER)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    customer, on = get_object_or_404(Customer, pk=pk), today()
    owed = dict(positions(customer.accounts.all(), on))

    def supply(account: Account) -> str:
        own = link(account.supply.number, url("account", account.pk))
        return format_html('{} <small class="remark">{}</small>', own, account.supply.address)

    columns = (
        Column(_("Supply"), supply),
        Column(_("State"), lambda account: pill(*state_of(account, on))),
        Column(_("Overdue"), lambda account: formats.euros(owed[account.pk].overdue), "figure minor"),
        Column(_("Balance"), lambda account: formats.euros(owed[account.pk].balance), "figure"),
    )
    context = {
        "accounts": Table(columns, page_of(request, customer.accounts.select_related("supply").order_by("pk"))),
        "balance": sum(each.balance for each in owed.values()),
        "overdue": sum(each.overdue for each in owed.values()),
    }
    return render(request, "backoffice/customer.html", heading(request, customer) | context)


@requires(Role.VIEWER)
def history(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    return list_page(
        request,
        _("History"),
        actions.COLUMNS,
        actions.acts().filter(account_id__in=customer.accounts.values("pk")),
        empty=_("Nothing has been done yet."),
        template="backoffice/customer_list.html",
        **heading(request, customer),
    )


urlpatterns = [
    path("customers/<int:pk>/", overview, name="customer"),
    path("customers/<int:pk>/history/", history, name="customer-history"),
]
