"""Customers, their accounts and what was agreed with them. The staff pages change these; here they are only shown."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from revma.admin.base import Record
from revma.admin.columns import column, energy, in_euros
from revma.contracts.accounts import name_words
from revma.contracts.models import (
    Account,
    Contact,
    Contract,
    Customer,
    DetailChange,
    GasContract,
    Mandate,
    Notice,
    SupplyPoint,
)


class AccountRecord(Record):
    """Rows that belong to an account, and are found by it."""

    list_select_related: tuple[str, ...] = ("account__supply", "account__customer")
    search_fields: tuple[str, ...] = ("account__supply__number", "account__customer__tax_id")
    search_help_text = _("A whole supply number or ΑΦΜ")


class SupplyRecord(Record):
    list_select_related = ("supply",)
    search_fields = ("supply__number",)
    search_help_text = _("A whole supply number")


def _links(*targets: tuple[Any, str, dict[str, int]]) -> str:
    links = ((reverse(f"admin:{model}_changelist", query=query), label) for label, model, query in targets)
    return format_html_join(" · ", '<a class="text-link" href="{}">{}</a>', links)


@admin.register(Customer)
class CustomerAdmin(Record):
    list_display = ("name", "tax_id", "tax_office", "address", "died_on", "erased_on")
    search_fields = ("tax_id",)
    search_help_text = _("An ΑΦΜ, or whole words of a name")
    also = ("related",)
    related = column(
        "pk",
        _("see also"),
        lambda pk: _links(
            (_("Accounts"), "contracts_account", {"customer": pk}),
            (_("Further contacts"), "contracts_contact", {"customer": pk}),
        ),
    )

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        if search_term.strip().isdecimal() or not (words := name_words(search_term)):
            return super().get_search_results(request, queryset, search_term)
        for word in words[:6]:
            queryset = queryset.filter(name_words__word=word)
        return queryset, False


@admin.register(Contact)
class ContactAdmin(Record):
    list_display = ("name", "role", "customer", "phone", "email")
    list_select_related = ("customer",)
    search_fields = ("customer__tax_id",)
    search_help_text = _("The customer's whole ΑΦΜ")


@admin.register(SupplyPoint)
class SupplyPointAdmin(Record):
    list_display = ("number", "address", "meter_number")
    search_fields = ("number",)
    search_help_text = SupplyRecord.search_help_text
    also = ("related",)
    related = column("pk", _("see also"), lambda pk: _links((_("Accounts"), "contracts_account", {"supply": pk})))


@admin.register(Account)
class AccountAdmin(Record):
    list_display = ("supply", "customer", "category", "customer_class", "start", "last_day")
    list_select_related = ("supply", "customer")
    search_fields = ("supply__number", "customer__tax_id")
    search_help_text = AccountRecord.search_help_text
    also = ("billed_through", "guarantee", "related")
    annual_day = energy("annual_day_wh", _("declared annual use, day"))
    annual_night = energy("annual_night_wh", _("declared annual use, night"))
    opening_day = energy("opening_day_wh", _("opening reading, day"))
    opening_night = energy("opening_night_wh", _("opening reading, night"))
    opening_reactive = energy("opening_reactive_varh", _("opening reading, reactive"), "kvarh")
    billed_through = column("standing", _("billed through"), lambda standing: localize(standing.billed_through))
    guarantee = column("standing", _("guarantee held"), lambda standing: in_euros(standing.guarantee_held))

    @admin.display(description=_("see also"))
    def related(self, account: Account) -> str:
        own, of_supply = {"account": account.pk}, {"supply": account.supply_id}
        return _links(
            (_("Contracts"), "contracts_contract", own),
            (_("Changes of details"), "contracts_detailchange", own),
            (_("Bills"), "billing_bill", own),
            (_("Ledger"), "ledger_entry", own),
            (_("Readings"), "metering_reading", of_supply),
            (_("Interval data"), "metering_intervalday", of_supply),
            (_("Mandates"), "contracts_mandate", own),
            (_("Notices"), "contracts_notice", own),
            (_("Awards"), "loyalty_award", own),
            (_("Events"), "core_event", {"account_id": account.pk}),
        )


@admin.register(Contract)
class ContractAdmin(AccountRecord):
    list_display = ("account", "tariff", "state", "signed", "start", "last_day")
    list_select_related = (*AccountRecord.list_select_related, "tariff")
    list_filter = ("state", "tariff")


@admin.register(DetailChange)
class DetailChangeAdmin(AccountRecord):
    list_display = ("account", "holds_from", "kind", "recorded_at", "recorded_by", "withdrawn_at")
    hidden = ("source",)


@admin.register(Mandate)
class MandateAdmin(AccountRecord):
    list_display = ("reference", "account", "requested_on", "confirmed_on", "revoked_on")
    search_fields = ("reference", *AccountRecord.search_fields)
    search_help_text = _("A whole mandate reference, supply number or ΑΦΜ")


@admin.register(GasContract)
class GasContractAdmin(SupplyRecord):
    list_display = ("supply", "tax_id", "start", "last_day")


@admin.register(Notice)
class NoticeAdmin(AccountRecord):
    list_display = ("on", "account", "kind", "subject", "sent_at")
    hidden = ("key",)
    text = column("body", _("text"), str)
