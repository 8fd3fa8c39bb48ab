"""Starting a study from a door."""

from typing import Annotated, Any

from django.utils.translation import gettext_lazy as _l

from revma.contracts.arguments import TARIFF
from revma.contracts.tariffs import LARGEST_FILE
from revma.core.arguments import BusinessDay, Choice, Day, Group, Number, Text
from revma.core.declaring import action
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.insight.models import Study
from revma.insight.what_if import studies
from revma.insight.what_if.scenario import make_scenario

_OFFERS = [("all", _l("all who are eligible")), ("gainers", _l("those who would pay less"))]
_QUESTION = Group(
    {
        "tea_percent": Number(
            _l("Move ΤΕΑ by"), places=2, least=-100, most=1000, unit="%", example="20", optional=True
        ),
        "draft": Text(_l("Draft tariff"), LARGEST_FILE, key="toml", help=_l("The text of its file."), optional=True),
        "replaces": Text(
            _l("It replaces"),
            60,
            offered=TARIFF.offered,
            help=_l("Empty: the tariff with its code, if there is one."),
            optional=True,
        ),
        "offer": Choice(_l("Or it is offered to"), _OFFERS, optional=True),
        "first_day": Day(_l("Bills ending from"), help=_l("Empty: twelve months before the last day."), optional=True),
        "last_day": Day(_l("To"), help=_l("Empty: the business date."), optional=True),
    }
)


@action(
    _l("New study"),
    Role.OPERATOR,
    Scope.PRICING,
    "studies",
    about=_l("The book's cleared bills are priced again on a draft tariff, with ΤΕΑ moved, or both."),
    done=lambda study: _l("Study %(number)s has started. It changes no bill.") % {"number": study.pk},
    called="start_study",
    then=lambda study: studies.dispatch(study),
)
def ask_what_if(*, on: BusinessDay, **question: Annotated[Any, _QUESTION]) -> Study:
    return studies.plan_study(scenario=make_scenario(on=on, **question), on=on)


@action(
    _l("Resume a study"),
    Role.OPERATOR,
    Scope.PRICING,
    "studies/{study}/resume",
    about=_l("Its unfinished batches are sent to the workers again."),
    done=_l("The study goes on."),
    then=lambda study: studies.dispatch(study),
)
def resume_study(*, study: Study) -> Study:
    return study
