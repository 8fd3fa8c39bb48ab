"""What the customer is told of a case, in their language."""

from collections.abc import Callable, Iterator
from datetime import date

from django.utils import translation
from django.utils.translation import gettext as _

from revma.cases.models import Case
from revma.contracts.models import Notice
from revma.contracts.notices import in_euros, long_date, write_notice
from revma.pricing.period import DAY


def _write(case: Case, step: str, on: date, paragraphs: Callable[[], Iterator[str]]) -> None:
    """The first paragraph is the subject."""
    with translation.override(case.account.language):
        subject, *text = paragraphs()
        about = _("Case %(number)s: %(subject)s") % {"number": case.pk, "subject": case.subject}
        key, body = f"case:{case.pk}:{step}", "\n\n".join([about, *text])
        write_notice(account=case.account, kind=Notice.Kind.CASE, key=key, on=on, subject=subject, text=body)


def acknowledge(case: Case) -> None:
    def paragraphs() -> Iterator[str]:
        if case.bill:
            yield _("We have your objection to bill %(number)s") % {"number": case.bill.number}
        else:
            yield _("We have your complaint")
        yield _("We will answer by %(day)s. This costs you nothing.") % {"day": long_date(case.deadline)}
        if case.amount:
            text = _("Until we answer, we will not ask for the %(amount)s € that you dispute. The rest stays payable.")
            yield text % {"amount": in_euros(case.amount)}

    _write(case, "opened", case.opened_on, paragraphs)


def postpone(case: Case, on: date) -> None:
    def paragraphs() -> Iterator[str]:
        yield _("We need more time for your case")
        yield _("We will answer by %(day)s. This costs you nothing.") % {"day": long_date(case.deadline)}

    _write(case, str(case.deadline), on, paragraphs)


def answer(case: Case, on: date, left: int, rebilled: int | None) -> None:
    """`left` is what is still owed of the disputed amount, and `rebilled` how much less the new bills ask."""

    def paragraphs() -> Iterator[str]:
        yield _("Our answer to your case")
        yield _("Outcome: %(outcome)s.") % {"outcome": case.get_outcome_display()}
        yield case.answer
        if rebilled:
            text = _("We have issued your bills again. They come to %(amount)s € less.")
            if rebilled < 0:
                text = _("We have issued your bills again. They come to %(amount)s € more.")
            yield text % {"amount": in_euros(abs(rebilled))}
        if left and case.released_on:
            text = _("Of the disputed amount, %(amount)s € is owed. Unless you have paid it since, pay it by %(day)s.")
            yield text % {"amount": in_euros(left), "day": long_date(case.released_on - DAY)}
        if case.outcome in (Case.Outcome.REJECTED, Case.Outcome.PARTLY_UPHELD):
            yield _("If you disagree, you can turn to the Consumer Ombudsman or to the regulator, ΡΑΑΕΥ.")

    _write(case, "closed", on, paragraphs)
