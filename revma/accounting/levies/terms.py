"""Each payee's commission and deadlines, by month: those built in, and those that staff enter."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.models.levies import PayeeTerms
from revma.accounting.payees import ERT, UNNAMED, Payee, find_payee, payee_choices
from revma.core.arguments import Month, Number, Text, Whole
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.closed import closed_through
from revma.ledger.models import Book
from revma.pricing.money import ZERO, cents, euros
from revma.pricing.period import days_in_month, month_start
from revma.pricing.timeline import value_on

ALL_MUNICIPALITIES = "municipalities"


class Terms(NamedTuple):
    percent: Decimal = ZERO
    months: int = 1
    day: int = 31
    days_to_pay: int = 0
    assumed: bool = True

    def commission_on(self, collected: int) -> int:
        return cents(euros(collected) * self.percent / 100)

    def statement_due(self, month: date) -> date:
        later = month_start(month, self.months)
        return later.replace(day=min(self.day, days_in_month(later)))

    def payment_due(self, month: date) -> date:
        return self.statement_due(month) + timedelta(self.days_to_pay)


_ERT = Terms(Decimal(1), months=2, days_to_pay=10)
_BUILT_IN: dict[str, dict[date, Terms]] = {
    # Law 5253/2025. What held before it was not found, so earlier months are assumed to be alike.
    ERT.key: {date.min: _ERT, date(2026, 9, 1): _ERT._replace(assumed=False)},
    ALL_MUNICIPALITIES: {date.min: Terms(Decimal(2), months=2)},
    "customs-efk": {date.min: Terms(day=20, assumed=False)},  # law 5222/2025
    "customs-vat": {date.min: Terms(day=20, assumed=False)},
    "customs-fee": {date.min: Terms(day=20)},
    "tax-interest-fee": {date.min: Terms(assumed=False)},  # law 5177/2025
}


class AllTerms:
    """Read once, for many payees and months."""

    def __init__(self) -> None:
        dated = defaultdict(dict, {key: dict(each) for key, each in _BUILT_IN.items()})
        for row in PayeeTerms.objects.all():
            dated[row.payee][row.valid_from] = Terms(row.percent, row.months, row.day, row.days_to_pay, assumed=False)
        self._timelines = {key: sorted(each.items()) for key, each in dated.items()}

    def of(self, payee: Payee, month: date) -> Terms:
        keys = [payee.key, *[ALL_MUNICIPALITIES] * (payee.book == Book.MUNICIPALITIES)]
        return next(filter(None, (value_on(self._timelines.get(key, ()), month) for key in keys)), Terms())


def _reaches_back(valid_from: date, **_others: object) -> list[str]:
    return [_("The statements of closed months keep the terms that they have.")] * (valid_from <= closed_through())


@action(
    _l("Set a payee's commission and deadlines"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "payees/terms",
    about=_l("What is left empty stays as it is. The terms are then no longer marked as assumed."),
    done=_l("The terms are saved."),
    doubts=_reaches_back,
    changes=[PayeeTerms],
)
def set_payee_terms(
    *,
    payee: Annotated[
        str, Text(_l("Payee"), 40, lambda: [(ALL_MUNICIPALITIES, _("Every municipality")), *payee_choices()])
    ],
    valid_from: Annotated[date, Month(_l("First month"))],
    percent: Annotated[
        Decimal | None, Number(_l("Commission"), places=3, most=100, usual=5, unit="%", example="2")
    ] = None,
    months: Annotated[int | None, Whole(_l("Months until the statement is due"), 1, 12)] = None,
    day: Annotated[int | None, Whole(_l("Day of that month"), 1, 31, help=_l("31 is its last day."))] = None,
    days_to_pay: Annotated[int | None, Whole(_l("Days from then until payment is due"), 0, 365)] = None,
) -> PayeeTerms:
    """A municipality's own terms come before those of every municipality."""
    whose = UNNAMED._replace(key=payee) if payee == ALL_MUNICIPALITIES else find_payee(payee)
    if percent and not whose.is_levy:
        raise Refused(_("Only ΕΡΤ and the municipalities pay a commission."), field="percent")
    now = AllTerms().of(whose, valid_from := month_start(valid_from))
    given = {"percent": percent, "months": months, "day": day, "days_to_pay": days_to_pay}
    values = {name: getattr(now, name) if value is None else value for name, value in given.items()}
    return PayeeTerms.objects.update_or_create(payee=payee, valid_from=valid_from, defaults=values)[0]
