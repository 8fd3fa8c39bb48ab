"""Bills with their lines, runs, holds and pending corrections."""

from typing import Any

from django.contrib import admin
from django.db.models import Count, OuterRef, Q, Subquery, Sum
from django.http import HttpRequest
from django.utils.formats import localize
from django.utils.translation import gettext_lazy as _
from unfold.contrib.filters.admin import RangeDateFilter

from revma.admin.base import Record
from revma.admin.columns import column, energy, in_euros, money, number, table
from revma.admin.customers import AccountRecord
from revma.billing.models import Batch, Bill, Hold, PendingCorrection, Run
from revma.billing.wording import line_explanation, line_label
from revma.contracts.summary import localized


@admin.register(Bill)
class BillAdmin(AccountRecord):
    list_display = ("number", "kind", "supply", "customer_name", "first_day", "last_day", "issued_on", "use", "amount")
    list_select_related = ()
    list_filter = (("issued_on", RangeDateFilter),)
    list_filter_submit = True
    search_fields = ("number", *AccountRecord.search_fields)
    search_help_text = _("A whole bill number, supply number or ΑΦΜ")
    hidden = ("series", "sequence", "inputs", "copied", "basis")
    also = ("cancelled_by", "its_lines")
    use = energy("wh", _("use"))
    amount = money("total", _("total"))
    before = money("balance_before", _("previous balance"))
    cancelled_by = column("cancellations", _("cancelled by"), lambda documents: documents.first() or "–")

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("inputs")

    @admin.display(description=_("lines"))
    def its_lines(self, bill: Bill) -> str:
        rows = [
            (
                line_label(line),
                f"{localize(line.first_day)} – {localize(line.last_day)}",
                line_explanation(line),
                in_euros(line.amount),
            )
            for line in bill.lines.all()
        ]
        return table([_("Line"), _("Period"), _("Explanation"), _("Amount")], rows)


@admin.register(Run)
class RunAdmin(Record):
    list_display = ("started_at", "through", "on", "purpose", "started_by", "size", "unfinished", "failed")
    also = ("size", "unfinished", "failed", "errors")
    purpose = column("dry_run", _("preview"), lambda preview: _("Yes") if preview else _("No"))
    size = column("in_run", _("accounts"), number)
    unfinished = column("to_do", _("unfinished batches"), number)
    failed = column("gone_wrong", _("failed batches"), number)

    def get_queryset(self, request: HttpRequest) -> Any:
        # Subqueries are worked out for the rows of one page; a join would be grouped over every run.
        batches = Batch.objects.filter(run=OuterRef("pk")).values("run")
        sums = {
            "in_run": Sum("accounts"),
            "to_do": Count("pk", filter=Q(finished_at=None)),
            "gone_wrong": Count("pk", filter=~Q(error="")),
        }
        figures = {name: Subquery(batches.annotate(figure=each).values("figure")) for name, each in sums.items()}
        return super().get_queryset(request).annotate(**figures)

    @admin.display(description=_("errors"))
    def errors(self, run: Run) -> str:
        rows = [(batch, batch.error) for batch in run.batches.exclude(error="").order_by("pk")]
        return table([_("Accounts"), _("Error")], rows) if rows else "–"


@admin.register(Hold)
class HoldAdmin(AccountRecord):
    list_display = ("account", "cause", "why", "cut_off", "since")
    list_filter = ("cause",)
    hidden = ("facts",)
    also = ("why",)
    why = column("reason", _("reason"), str)


@admin.register(PendingCorrection)
class PendingCorrectionAdmin(AccountRecord):
    list_display = ("bill", "account", "euros", "as_of")
    list_select_related = (*AccountRecord.list_select_related, "bill")
    euros = money("amount", _("amount"))
    hidden, also = ("explanation", "parts"), ("why",)
    why = column("words", _("explanation"), localized)
