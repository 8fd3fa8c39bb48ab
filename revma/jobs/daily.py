"""The daily job: all that fell due up to a day. Every step looks at the state of things, not at what changed today,
so running it twice changes nothing and running it late catches up."""

import logging
from collections.abc import Callable
from datetime import date

from django.db import OperationalError, ProgrammingError
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.billing.cancelling import rebill_estimated_intervals
from revma.billing.tasks import find_corrections
from revma.contracts.changes import begin_changes
from revma.contracts.notices import write_expiry_notices, write_price_change_notices
from revma.contracts.renewal import renew_contracts
from revma.core.alerts import clear_alert, raise_alert
from revma.grid.queue import follow_the_book
from revma.insight.advice import tariff_advice
from revma.jobs.models import JobMark
from revma.ledger.closed import expect_open
from revma.ledger.recoveries import restore_all_written_off
from revma.loyalty.awards import award_points
from revma.payments.arrears.interest import charge_interest
from revma.payments.arrears.plans import review_plans
from revma.payments.arrears.reminders import write_reminders
from revma.payments.debits.announcing import write_debit_notices
from revma.payments.debits.lapsing import end_lapsed_mandates
from revma.payments.groups.statements import write_statements

logger = logging.getLogger(__name__)


class DayDone(Struct):
    counts: dict[str, int] = {}
    failures: dict[str, str] = {}


def run_daily(*, on: date) -> DayDone:
    """A step that fails raises an alert, and the others still run."""
    expect_open(on)
    steps: dict[str, Callable[[], int]] = {
        "changes of details begun": lambda: begin_changes(on=on),
        "renewals": lambda: renew_contracts(on=on),
        "expiry notices": lambda: write_expiry_notices(on=on, advice=tariff_advice),
        "price-change notices": lambda: write_price_change_notices(on=on),
        "awards of points": lambda: award_points(on=on),
        "accounts rebilled on metered data": lambda: rebill_estimated_intervals(on=on),
        "written-off debts restored": lambda: restore_all_written_off(on=on),
        "charges of interest": lambda: charge_interest(on=on),
        # Before reminders, which a broken plan no longer holds back.
        "instalment plans ended": lambda: review_plans(on=on),
        "reminders": lambda: write_reminders(on=on),
        "requests to the grid operator": lambda: follow_the_book(on=on),
        "statements of groups": lambda: write_statements(on=on),
        "mandates lapsed": lambda: end_lapsed_mandates(on=on),
        # After statements, which give a group's debit its day.
        "notices of direct debits": lambda: write_debit_notices(on=on),
    }
    done = DayDone()
    for name, step in steps.items():
        try:
            done.counts[name] = step()
        except (OperationalError, ProgrammingError):
            raise  # the database is away or not migrated, so no other step could run either
        except Exception as error:
            logger.exception("The daily job failed at %s", name)
            done.failures[name] = f"{type(error).__name__}: {error}"
    # A month becomes known by ending, which no import announces.
    find_corrections.delay(on.isoformat())
    if done.failures:
        raise_alert("daily", _("The daily job failed at: %(steps)s.") % {"steps": ", ".join(done.failures)})
    else:
        clear_alert("daily")
        JobMark.advance("daily", on)
    return done
