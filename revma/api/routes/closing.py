from datetime import date
from typing import Any

from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Input, Month
from revma.api.operations import Routes
from revma.api.showing import Output, Record
from revma.jobs.month_end import STEPS
from revma.ledger.closed import open_days
from revma.ledger.models import ClosedMonth

routes = Routes("Closing", "Closed months, in which nothing more is booked, and what is open in the others.")


class ClosedMonthOut(Record):
    month = serializers.CharField(source="__str__")

    class Meta:
        model = ClosedMonth
        fields = ["month", "last_day", "closed_on"]


class MonthEndIn(Input):
    month = Month()


class MonthEndStepOut(Output):
    step = serializers.ChoiceField(list(STEPS))
    title = serializers.CharField()
    open = serializers.ListField(child=serializers.CharField(), help_text="Empty when the step is done.")


class MonthEndOut(Output):
    closed = serializers.BooleanField()
    steps = MonthEndStepOut(many=True, help_text="Empty once the month is closed.")


routes.whole(
    "closed-months", "list_closed_months", "List closed months.", ClosedMonth.objects.order_by("pk"), ClosedMonthOut
)


@routes.get("month-end", takes=MonthEndIn, gives=MonthEndOut)
def get_month_end(month: date) -> dict[str, Any]:
    """Say what is still open in a month, and in the open months before it."""
    days = open_days(month)
    steps = [{"step": key, "title": each.title, "open": [*each.open_in(days)]} for key, each in STEPS.items() if days]
    return {"closed": not days, "steps": steps}


answers(routes, ClosedMonth, gives=ClosedMonthOut)
