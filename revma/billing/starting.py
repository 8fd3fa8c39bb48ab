"""Setting billing's long work going from a door."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Annotated

from django.utils.translation import gettext_lazy as _l

from revma.billing import tasks
from revma.billing.models import Run
from revma.billing.runs import plan_run
from revma.core.arguments import BusinessDay, Day, Flag
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import current_actor
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.closed import expect_open
from revma.pricing.period import DAY, month_start

_CUT_OFF = Day(_l("Cut-off"), past=True, initial=lambda: month_start(today()) - DAY, help=_l("The last day to bill."))


@action(
    _l("Start a billing run"),
    Role.OPERATOR,
    Scope.BILLING,
    "runs",
    about=_l("An account that already has its bill for the cut-off is not billed again."),
    done=_l("The run has started."),
    then=lambda run: tasks.dispatch(run),
)
def start_run(
    *,
    through: Annotated[date, _CUT_OFF],
    on: Annotated[date, Day(_l("Issue date"), past=True, default=today)],
    by_cycle: Annotated[bool, Flag(_l("Only accounts whose cycle ends on the cut-off"))] = False,
    dry_run: Annotated[bool, Flag(_l("A preview: price everything, but issue nothing"), asked=False)] = False,
) -> Run:
    """The run is given as planned: ask for it until it has finished."""
    return plan_run(through=through, on=on, by_cycle=by_cycle, dry_run=dry_run)


@action(
    _l("Resume a billing run"),
    Role.OPERATOR,
    Scope.BILLING,
    "runs/{run}/resume",
    about=_l("Its unfinished batches are sent to the workers again."),
    done=_l("The run goes on."),
    then=lambda run: tasks.dispatch(run),
)
def resume_run(*, run: Run) -> Run:
    return run


@action(
    _l("Try every hold again in the background"),
    Role.OPERATOR,
    Scope.BILLING,
    "holds/retry",
    done=_l("Every hold is tried again. Those whose cause has gone leave the queue."),
    then=lambda send: send(),
)
def release_holds_later(*, on: BusinessDay) -> Callable[[], object]:
    expect_open(on)
    return partial(tasks.retry_holds.delay, on.isoformat(), current_actor())
