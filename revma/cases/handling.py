"""Opening a complaint or an objection to a bill, and seeing it through to its answer."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.cancelling import cancel_and_rebill
from revma.billing.models import Bill
from revma.cases import letters
from revma.cases.disputes import held_by
from revma.cases.filing import LONGEST_TEXT, add_note, expect_not_erased
from revma.cases.models import Case
from revma.contracts.accounts import lock_account
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Cents, Choice, Day, PastDay, Text
from revma.core.declaring import action
from revma.core.events import current_actor, record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.balances import position_of
from revma.ledger.models import Entry
from revma.pricing.hours import next_working_day
from revma.pricing.money import euros
from revma.pricing.period import DAY

Outcome = Case.Outcome


def _staff() -> list[tuple[str, str]]:
    names = User.objects.filter(is_active=True).order_by("username").values_list("username", flat=True)
    return [(name, name) for name in names]


_Subject = Annotated[str, Text(_l("Subject"), 200, personal=True, help=_l("The customer's letters repeat it."))]
_Said = Annotated[str, Text(_l("What the customer says"), LONGEST_TEXT, personal=True)]
_Owner = Annotated[str, Text(_l("Owner"), 150, _staff, help=_l("Empty: you."))]
_Answer = Annotated[str, Text(_l("Answer"), LONGEST_TEXT, personal=True, help=_l("It goes to the customer."))]


def _opened(case: Case) -> str:
    return _("Case %(number)s is open, to be answered by %(day)s.") % {"number": case.pk, "day": case.deadline}


@action(
    _l("Record a complaint"),
    Role.CLERK,
    Scope.CASES,
    "cases",
    about=_l("The customer is told its number and when it will be answered. If it is about a bill, object to that."),
    done=_opened,
    creates=True,
)
@transaction.atomic
def open_complaint(*, account: Account, subject: _Subject, said: _Said = "", owner: _Owner = "", on: PastDay) -> Case:
    lock_account(account)
    return _open(Case(account=account, kind=Case.Kind.COMPLAINT, subject=subject, opened_on=on), said, owner)


def _not_held(case: Case, **_given: object) -> Iterator[str]:
    if (held := held_by(case, case.opened_on)) < case.amount:
        yield _("Only %(amount)s € of it was still unpaid, and is held back.") % {"amount": euros(held)}
    if held and case.account.bills.filter(entry__in=case.debts, debits__state="sent").exists():
        yield _("A direct debit for this bill has already gone to the bank. Tell the customer.")


@action(
    _l("Object to a bill"),
    Role.CLERK,
    Scope.CASES,
    "bills/{bill}/objections",
    about=_l("Until it is answered, the disputed amount is not chased or debited. The rest stays payable."),
    done=_opened,
    warns=_not_held,
    creates=True,
)
@transaction.atomic
def dispute_bill(
    *,
    bill: Bill,
    amount: Annotated[
        int | None, Cents(_l("Amount disputed"), clears=True, help=_l("Empty: the whole bill. 0 holds nothing back."))
    ] = None,
    subject: _Subject,
    said: _Said = "",
    owner: _Owner = "",
    on: PastDay,
) -> Case:
    lock_account(account := bill.account)
    if not account.bills.live().filter(pk=bill.pk).exists():
        raise Refused(_("%(number)s is not a live bill. Object to the one that replaced it.") % {"number": bill.number})
    if on < bill.issued_on:
        raise Refused(_("The bill was issued on %(day)s.") % {"day": bill.issued_on}, field="on")
    asked = max(bill.total, 0)
    if not 0 <= (amount := asked if amount is None else amount) <= asked:
        raise Refused(_("The bill asks for %(amount)s €.") % {"amount": euros(asked)}, field="amount")
    debts = sorted({debt.movement.first_id for debt in position_of(account, date.max).parts_of(bill.number)})
    if other := next((each for each in account.cases.open() if set(each.debts) & set(debts)), None):
        raise Refused(_("Case %(number)s about this bill is still open.") % {"number": other.pk})
    case = Case(account=account, kind=Case.Kind.DISPUTE, subject=subject, opened_on=on)
    case.bill, case.amount, case.debts = bill, amount, debts
    return _open(case, said, owner)


def _open(case: Case, said: str, owner: str) -> Case:
    expect_not_erased(case.account.customer)
    if not case.subject.strip():
        raise Refused(_("This is required."), field="subject")
    case.subject, case.owner, case.deadline = " ".join(case.subject.split()), _known(owner), case.opened_on
    for _day in range(settings.REVMA_CASE_WORKING_DAYS):
        case.deadline = next_working_day(case.deadline + DAY)
    case.save()
    if said.strip():
        add_note(text=said, case=case)
    if case.bill:
        facts = {"case": case.pk, "bill": case.bill.number, "amount": euros(case.amount)}
        record("case.disputed", case.account_id, case.opened_on, **facts)
    else:
        record("case.opened", case.account_id, case.opened_on, case=case.pk)
    letters.acknowledge(case)
    return case


def _known(owner: str) -> str:
    if owner and owner not in dict(_staff()):
        raise Refused(_("There is no active user %(name)s.") % {"name": owner}, field="owner")
    return owner or current_actor()


def _lock_open(case: Case, on: date) -> None:
    lock_account(case.account)
    case.refresh_from_db()
    if case.closed_on:
        raise Refused(_("The case was closed on %(day)s.") % {"day": case.closed_on})
    if on < case.opened_on:
        raise Refused(_("The case was opened on %(day)s.") % {"day": case.opened_on}, field="on")


@action(_l("Hand over or postpone"), Role.CLERK, Scope.CASES, "PATCH cases/{case}", done=_l("The case is saved."))
@transaction.atomic
def amend_case(
    *,
    case: Case,
    owner: Annotated[str, Text(_l("Owner"), 150, _staff)] = "",
    deadline: Annotated[
        date | None, Day(_l("To be answered by"), near=True, help=_l("The customer is told of a later day."))
    ] = None,
    on: BusinessDay,
) -> Case:
    _lock_open(case, on)
    before, case.deadline = case.deadline, deadline or case.deadline
    if case.deadline != before and case.deadline < on:
        raise Refused(_("That day has passed."), field="deadline")
    case.owner = _known(owner) if owner else case.owner
    case.save()
    record("case.amended", case.account_id, on, case=case.pk, deadline=case.deadline)
    if case.deadline > before:
        letters.postpone(case, on)
    return case


def _nothing_given(case: Case, outcome: str, on: date, **_given: object) -> Iterator[str]:
    if outcome in (Outcome.UPHELD, Outcome.PARTLY_UPHELD) and (held := held_by(case, on)):
        since = case.account.entries.filter(day__gte=case.opened_on)
        if not since.filter(kind__in=[Entry.Kind.ADJUSTMENT, Entry.Kind.CANCELLATION]).exists():
            text = _("Nothing has been rebilled or credited since the objection, so %(amount)s € will be asked for.")
            yield text % {"amount": euros(held)}


@action(
    _l("Close the case"),
    Role.CLERK,
    Scope.CASES,
    "cases/{case}/close",
    about=_l("The customer gets the answer in writing. It changes no bill: rebill, or adjust the balance, first."),
    done=_l("The case is closed."),
    doubts=_nothing_given,
)
@transaction.atomic
def close_case(
    *, case: Case, outcome: Annotated[str, Choice(_l("Outcome"), Outcome.choices)], answer: _Answer, on: BusinessDay
) -> Case:
    _lock_open(case, on)
    return _close(case, outcome, answer, on)


def _close(case: Case, outcome: str, answer: str, on: date, rebilled: int | None = None) -> Case:
    if outcome not in Outcome.values or not answer.strip():
        raise Refused(_("This is required."), field="outcome" if answer.strip() else "answer")
    case.closed_on, case.outcome, case.answer, case.released_on = on, outcome, answer.strip(), on
    if left := 0 if outcome == Outcome.WITHDRAWN else held_by(case, on):
        case.released_on = next_working_day(on + timedelta(settings.REVMA_DAYS_TO_PAY_AFTER_DISPUTE)) + DAY
    case.save()
    record("case.closed", case.account_id, on, case=case.pk, outcome=outcome)
    letters.answer(case, on, left, rebilled)
    return case


@action(
    _l("Uphold and rebill"),
    Role.OPERATOR,
    Scope.BILLING,
    "cases/{case}/uphold",
    about=_l("Correct the reading or the details first. The bill and those after it are cancelled and issued again."),
    done=_l("The bills were issued again, and the case is closed."),
    grave=True,
)
@transaction.atomic
def uphold_and_rebill(*, case: Case, answer: _Answer, on: BusinessDay) -> Case:
    """It counts as partly upheld if some of the disputed amount is still asked for."""
    _lock_open(case, on)
    if not case.bill:
        raise Refused(_("The case is not about a bill."))
    live = case.account.bills.live()
    if not (bill := live.filter(cut_off__gte=case.bill.cut_off).order_by("pk").first()):
        raise Refused(_("The bill has been cancelled. Issue it again, and close the case."))
    before = live.aggregate(total=Sum("total"))["total"]
    done = cancel_and_rebill(bill=bill, reason=_("Objection %(number)s upheld") % {"number": case.pk}, on=on)
    if done.hold:
        raise Refused(" ".join(done.warnings))
    if not (less := before - live.aggregate(total=Sum("total", default=0))["total"]):
        raise Refused(_("The new bills would come to the same. Correct the reading or the details first."))
    outcome = Outcome.UPHELD if less >= case.amount else Outcome.PARTLY_UPHELD
    return _close(case, outcome, answer, on, less)
