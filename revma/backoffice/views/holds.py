"""The accounts that billing could not bill, each with its fixes."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import format_html_join
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, requires
from revma.backoffice import formats
from revma.backoffice.acting import do
from revma.backoffice.fixes import fixes_for, last_reading_fixes
from revma.backoffice.listing import Column, account_columns, list_page, page_of, url
from revma.backoffice.once import press
from revma.billing.holds import waiting_for_last_reading
from revma.billing.labels import CAUSES
from revma.billing.models import Hold
from revma.contracts.models import Account
from revma.core.clock import today

HOLDS_SHOWN = 25


@requires(Role.VIEWER)
def queue(request: HttpRequest) -> HttpResponse:
    on, cause, back = today(), request.GET.get("cause"), request.get_full_path()
    holds = Hold.objects.select_related("account__customer", "account__supply").order_by("since", "pk")
    page = page_of(request, holds.filter(cause=cause) if cause in CAUSES else holds, HOLDS_SHOWN)
    counts = Hold.objects.values_list("cause").annotate(count=Count("pk")).order_by("-count")
    context = {
        "page": page,
        "holds": [(hold, formats.why_held(hold.cause, hold.facts), fixes_for(hold, back, on)) for hold in page.rows],
        "causes": [(name, CAUSES[name], count) for name, count in counts],
        "cause": cause if cause in CAUSES else "",
        "waiting": waiting_for_last_reading(on).count(),
    }
    return render(request, "backoffice/holds.html", context)


@requires(Role.OPERATOR)
@require_POST
def release(request: HttpRequest, pk: int) -> HttpResponse:
    account = get_object_or_404(Account, pk=pk)
    return press(request, lambda: do(request, "release_hold", url("holds"), account=account), url("holds"))


@requires(Role.OPERATOR)
@require_POST
def release_all(request: HttpRequest) -> HttpResponse:
    return press(request, lambda: do(request, "release_holds_later", url("holds")), url("holds"))


@requires(Role.VIEWER)
def last_readings(request: HttpRequest) -> HttpResponse:
    def fixes(account: Account) -> str:
        found = last_reading_fixes(request, account, request.path)
        return format_html_join(" ", '<a class="button small" href="{1}">{0}</a>', found)

    columns = (
        *account_columns(lambda account: account),
        Column(_("Last day"), lambda account: formats.day(account.last_day), "tight"),
        Column("", fixes, "buttons"),
    )
    return list_page(
        request,
        _("Waiting for a last reading"),
        columns,
        waiting_for_last_reading(today()).select_related("customer", "supply").order_by("last_day", "pk"),
        empty=_("No ended account is waiting."),
        intro=_("These accounts have ended, and their final bill needs a reading of the last day."),
    )
