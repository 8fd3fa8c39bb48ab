"""The admin's menu, grouped as an operator thinks of things and not by app."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

# Each model with its Material Symbols icon.
GROUPS = {
    _("Prices and terms"): {
        "contracts.tariffversion": "sell",
        "contracts.rate": "percent",
        "contracts.municipality": "location_city",
        "contracts.municipalrate": "percent",
        "contracts.promotion": "campaign",
        "contracts.subsidy": "volunteer_activism",
        "contracts.freehours": "schedule",
        "contracts.supplier": "apartment",
    },
    _("Market"): {
        "market.priceday": "show_chart",
        "market.upliftday": "trending_up",
        "market.monthfigure": "calendar_month",
        "market.receipt": "draft",
    },
    _("Customers"): {
        "contracts.customer": "person",
        "contracts.contact": "contacts",
        "contracts.supplypoint": "location_on",
        "contracts.account": "folder_shared",
        "contracts.detailchange": "manage_history",
        "contracts.contract": "contract",
        "contracts.mandate": "account_balance",
        "contracts.gascontract": "local_fire_department",
        "contracts.notice": "mail",
    },
    _("Metering"): {
        "metering.reading": "speed",
        "metering.restart": "swap_horiz",
        "metering.intervalday": "bar_chart",
        "metering.intervalprofile": "view_column",
    },
    _("Billing"): {
        "billing.bill": "receipt_long",
        "billing.run": "play_circle",
        "billing.hold": "pause_circle",
        "billing.pendingcorrection": "difference",
        "ledger.entry": "menu_book",
        "ledger.posting": "balance",
    },
    _("Payments and arrears"): {
        "payments.bankfile": "draft",
        "payments.bankentry": "account_balance",
        "payments.bankline": "payments",
        "payments.collection": "outbox",
        "payments.debit": "sync_alt",
        "payments.refund": "undo",
        "payments.refundfile": "outbox",
        "payments.reminderstep": "stairs",
        "payments.reminder": "notifications",
        "payments.interestrate": "percent",
        "payments.instalmentplan": "calendar_month",
    },
    _("Loyalty"): {"loyalty.member": "card_membership", "loyalty.award": "star", "loyalty.awardfile": "draft"},
    _("Records"): {
        "core.alert": "warning",
        "core.event": "timeline",
        "jobs.jobmark": "event_repeat",
        "admin.logentry": "history",
    },
    _("Access"): {
        "auth.user": "group",
        "api.token": "key",
        "access.userchange": "manage_history",
        "axes.accessattempt": "lock",
        "axes.accesslog": "login",
    },
}


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    """What this user may see. A model that no group names comes last, so that none is unreachable."""
    visible = {
        model._meta.label_lower: model._meta
        for model, model_admin in admin.site._registry.items()
        if model_admin.has_view_permission(request)
    }
    named = {label for icons in GROUPS.values() for label in icons}
    top = [
        {"title": _("Overview"), "link": reverse("admin:index")},
        {"title": _("Assumed values"), "link": reverse("admin:assumed")},
    ]
    menu: list[dict[str, Any]] = [{"items": top}]
    for title, icons in (GROUPS | {_("Other"): {label: "table" for label in visible if label not in named}}).items():
        items = [
            {
                "title": capfirst(visible[label].verbose_name_plural),
                "icon": icon,
                "link": reverse(f"admin:{label.replace('.', '_')}_changelist"),
            }
            for label, icon in icons.items()
            if label in visible
        ]
        if items:
            menu.append({"title": title, "items": items})
    return menu
