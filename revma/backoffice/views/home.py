from pathlib import Path

from django.contrib.staticfiles import finders
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from revma.access.roles import Role, has_role, requires
from revma.backoffice.acting import do
from revma.backoffice.attention import CHECKS, recent_days
from revma.backoffice.charts import tea_chart
from revma.backoffice.first_hour import checklist
from revma.backoffice.listing import url
from revma.backoffice.once import press
from revma.backoffice.views.runs import runs_table, summed_runs
from revma.billing.models import Run
from revma.billing.runs import outcome_of
from revma.contracts.models import Account, Supplier
from revma.core.clock import today
from revma.core.models import Alert
from revma.jobs.models import JobMark
from revma.market.prices import market_on
from revma.market.summary import daily_means
from revma.pricing.period import month_start

RUNS_SHOWN = 5
ALERTS_SHOWN = 20


@requires(Role.VIEWER)
def home(request: HttpRequest) -> HttpResponse:
    on = today()
    checks = [check for check in CHECKS if has_role(request.user, check.role)]
    latest = Run.objects.filter(dry_run=False).order_by("-pk").values_list("pk", flat=True)[:RUNS_SHOWN]
    runs, last_month = list(summed_runs(latest)), month_start(on, -1)
    steps = checklist(on) if has_role(request.user, Role.OPERATOR) else []
    context = {
        "first_hour": steps,
        "steps_done": sum(each.done for each in steps),
        "today": on,
        "alerts": Alert.objects.filter(cleared_at=None).order_by("-pk")[:ALERTS_SHOWN],
        "attention": [(check, count) for check in checks if (count := check.count(on))],
        "chart": tea_chart(daily_means(recent_days(on))),
        "supplied": Account.objects.filter(start__lte=on).exclude(last_day__lt=on).count(),
        "last_month": last_month,
        "last_tea": market_on(on).month(last_month),
        "last_run": runs[0] if runs else None,
        "last_outcome": outcome_of(runs[0]) if runs else None,
        "daily_job": JobMark.objects.filter(name="daily").first(),
        "runs": runs_table(runs),
        "supplier": Supplier.get(),
    }
    return render(request, "backoffice/home.html", context)


@requires(Role.VIEWER)
def icon(request: HttpRequest) -> HttpResponse:
    """A browser asks for it here when it shows a PDF, which cannot name one."""
    return HttpResponse(Path(str(finders.find("access/icon.svg"))).read_bytes(), content_type="image/svg+xml")


@requires(Role.OPERATOR)
@require_POST
def dismiss_alert(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk)
    return press(request, lambda: do(request, "dismiss_alert", url("home"), alert=alert), url("home"))
