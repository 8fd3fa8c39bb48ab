"""The reminder steps that come with Revma. They are assumed until an operator confirms them."""

from typing import Any

from django.core.checks import CheckMessage, Warning, register
from django.db import DatabaseError, connection

from revma.payments.models import ReminderStep
from revma.pricing.money import euros

SHIPPED = (
    {"days_overdue": 7, "minimum": 5_00, "days_to_pay": 10},
    {"days_overdue": 25, "minimum": 5_00, "days_to_pay": 10},
    {"days_overdue": 45, "minimum": 50_00, "days_to_pay": 20, "warns_of_disconnection": True},
)


def install_steps(**_signal: Any) -> None:
    """Only into a database that has never had any, so that those an operator removed stay removed."""
    history = ReminderStep.history
    if history.model._meta.db_table in connection.introspection.table_names() and not history.exists():
        for step in SHIPPED:
            ReminderStep.objects.create(**step, assumed=True)


@register("revma", deploy=True)
def check_assumed_steps(**_arguments: Any) -> list[CheckMessage]:
    try:
        steps = list(ReminderStep.objects.filter(assumed=True))
    except DatabaseError:
        return []  # another check says that the database is missing
    return [
        Warning(
            f"Assumed, not yet confirmed: a {'disconnection warning' if step.warns_of_disconnection else 'reminder'} "
            f"after {step.days_overdue} days, from {euros(step.minimum)} €, with {step.days_to_pay} days to pay.",
            id="revma.W005",
        )
        for step in steps
    ]
