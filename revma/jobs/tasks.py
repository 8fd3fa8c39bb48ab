"""The tasks that Celery beat starts. Without Redis, cron runs the commands of the same names."""

from celery import shared_task

from revma.billing.holds import retry_holds
from revma.billing.tasks import dispatch
from revma.core.clock import today
from revma.jobs import cycles, daily, mail


@shared_task
def run_daily() -> None:
    daily.run_daily(on=today())


@shared_task
def run_cycles() -> None:
    # Planned first: if trying the holds fails, the runs are still there to be resumed.
    runs = cycles.plan_cycles(on=today())
    retry_holds(on=today())
    for run in runs:
        dispatch(run)


@shared_task
def send_mail() -> None:
    if not mail.hold_mail():
        mail.send_mail()
