"""A customer's pages: all their accounts in one view, their history, and the forms of what concerns them all."""

from collections.abc import Callable
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.html import format_html
from django.utils.translation import gettext as _

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.customer_forms import OF_A_CONTACT, OF_A_CUSTOMER, CustomerDesign
from revma.backoffice.dossier import state_of
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, link, list_page, page_of, pill, url, with_remark
from revma.backoffice.timeline import Happening, happenings
from revma.backoffice.views import actions, cases
from revma.cases.models import Case
from revma.contracts.identities import bills_to_reissue
from revma.contracts.models import Account, Contact, Contract, Customer, Mandate
from revma.core.clock import today
from revma.core.models import Event
from revma.ledger.balances import positions
from revma.pricing.settlement import Position

EVENTS_SHOWN = 12


def _customer(pk: int) -> Customer:
    """The id of a double leads to the customer that it was merged into."""
    if not (customer := Customer.objects.filter(pk=pk).first() or Customer.in_place_of(pk)):
        raise Http404
    return customer


def heading(request: HttpRequest, customer: Customer) -> dict[str, Any]:
    """What `customer_base.html` needs."""
    allowed = (each for each in OF_A_CUSTOMER if has_role(request.user, each.action.role) and not customer.erased_on)
    return {
        "customer": customer,
        "name": _("Erased customer") if customer.erased_on else customer.name,
        "menu": [
            (each.action.title, url(f"customer-{each.slug}", customer.pk)) for each in allowed if each.applies(customer)
        ],
        "to_reissue": bills_to_reissue(customer),
    }


@requires(Role.VIEWER)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    customer, on = _customer(pk), today()
    if customer.pk != pk:
        return redirect(url("customer", customer.pk))
    owed = dict(positions(customer.accounts.all(), on))
    details = list(customer.accounts.order_by("pk").values_list("pk", "supply__number", "email", "mobile"))
    supplies = {pk: supply for pk, supply, _email, _mobile in details}
    context = {
        "accounts": _accounts(request, customer, owed),
        "balance": sum(each.balance for each in owed.values()),
        "overdue": sum(each.overdue for each in owed.values()),
        "supplied": customer.accounts.filter(start__lte=on).exclude(last_day__lt=on).count(),
        "count": len(owed),
        "since": customer.accounts.exclude(start=None).order_by("start").values_list("start", flat=True).first(),
        "emails": list(dict.fromkeys(email for _pk, _supply, email, _mobile in details if email)),
        "mobiles": list(dict.fromkeys(mobile for _pk, _supply, _email, mobile in details if mobile)),
        "cases": Table(cases.COLUMNS, Case.objects.filter(account__customer=customer).order_by("-pk")[:EVENTS_SHOWN]),
        "contacts": customer.contacts.order_by("pk"),
        "groups": customer.groups.order_by("name"),
        "former": customer.former_identities.exclude(tax_id=customer.tax_id or "").order_by("pk"),
        "timeline": _timeline(customer, supplies),
    }
    return render(request, "backoffice/customer.html", heading(request, customer) | context)


def _timeline(customer: Customer, supplies: dict[int, str]) -> list[tuple[Happening, str]]:
    """Each with its supply. What concerns the customer is recorded on every account, and is shown once."""
    theirs = (Q(kind__startswith="customer.") | Q(kind__startswith="contact.")) & ~Q(kind="customer.merged")
    events = Event.objects.filter(
        ~theirs | Q(account_id=min(supplies, default=0)), account_id__in=customer.accounts.values("pk")
    )
    latest = list(events.order_by("-on", "-pk")[:EVENTS_SHOWN])
    return [
        (each, "" if event.kind.startswith(("customer.", "contact.")) else supplies[event.account_id or 0])
        for event, each in zip(latest, happenings(latest), strict=True)
    ]


def _accounts(request: HttpRequest, customer: Customer, owed: dict[int, Position]) -> Table:
    """Those that go on come first."""
    on, own = today(), {"account": OuterRef("pk")}
    contract = Contract.objects.filter(**own).exclude(start__gt=on).order_by(F("start").desc(nulls_last=True), "-pk")
    accounts = customer.accounts.select_related("supply").annotate(
        tariff=Subquery(contract.values("tariff__name")[:1]),
        debited=Exists(Mandate.objects.active_on(on).filter(**own)),
    )

    def supply(account: Account) -> str:
        number = link(account.supply.number, url("account", account.pk))
        return with_remark(number, account.supply.address)

    def terms(account: Any) -> str:
        remark = _("Direct debit") if account.debited else ""
        return with_remark(account.tariff or "", remark)

    def balance(account: Account) -> str:
        position = owed[account.pk]
        overdue = _("%(amount)s overdue") % {"amount": formats.euros(position.overdue)} if position.overdue else ""
        return format_html('{} <small class="remark bad">{}</small>', formats.euros(position.balance), overdue)

    columns = (
        Column(_("Supply"), supply),
        Column(_("Tariff"), terms, "minor"),
        Column(_("State"), lambda account: pill(*state_of(account, on))),
        Column(_("Balance"), balance, "figure"),
    )
    return Table(columns, page_of(request, accounts.order_by(F("last_day").desc(nulls_first=True), "pk")))


@requires(Role.VIEWER)
def history(request: HttpRequest, pk: int) -> HttpResponse:
    customer = _customer(pk)
    return list_page(
        request,
        _("History"),
        actions.COLUMNS,
        actions.acts().filter(account_id__in=customer.accounts.values("pk")),
        empty=_("Nothing has been done yet."),
        template="backoffice/customer_list.html",
        **heading(request, customer),
    )


def _form(design: CustomerDesign) -> Callable[..., HttpResponse]:
    @requires(design.action.role)
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        if "contact" in design.action.arguments:
            contact = get_object_or_404(Contact, pk=pk)
            form = design.form(request, contact.customer, design, contact=contact)
            form.intro = contact.name
        else:
            form = design.form(request, _customer(pk), design)
        context = heading(request, form.customer) | {"title": form.title}
        return form_page(form, cancel=form.page, template="backoffice/customer_form.html", **context)

    return view


urlpatterns = [
    path("customers/<int:pk>/", overview, name="customer"),
    path("customers/<int:pk>/history/", history, name="customer-history"),
    *(path(f"customers/<int:pk>/{each.slug}/", _form(each), name=f"customer-{each.slug}") for each in OF_A_CUSTOMER),
    *(path(f"contacts/<int:pk>/{each.slug}/", _form(each), name=f"{each.slug}-contact") for each in OF_A_CONTACT),
]
