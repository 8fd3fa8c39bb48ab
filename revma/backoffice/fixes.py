"""The ways to mend each cause of a hold, the likeliest first."""

from datetime import date
from typing import NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from revma.access.roles import Role, has_role
from revma.backoffice import formats
from revma.backoffice.listing import url
from revma.billing.models import Hold
from revma.contracts.models import Account
from revma.pricing.holds import Cause
from revma.pricing.period import DAY


class Fix(NamedTuple):
    label: str
    url: str


def account_fix(label: str, account_id: int, action: str, back: str, **initial: str) -> Fix:
    """An account's form, filled in, which bills the account afterwards and then returns to `back`."""
    return Fix(label, f"{url(action, account_id)}?{urlencode(initial | {'then_bill': 'on', 'next': back})}")


def last_reading_fixes(request: HttpRequest, account: Account, back: str) -> list[Fix]:
    """Those that the user may apply to an ended account that has no reading of its last day."""
    found, day = [], formats.day(account.last_day)
    if has_role(request.user, Role.CLERK):
        found.append(account_fix(_("Enter the reading"), account.pk, "reading", back, day=day))
    if has_role(request.user, Role.OPERATOR):
        found.append(account_fix(_("Accept a nearby one"), account.pk, "last-reading", back))
    return found


def fixes_for(hold: Hold, back: str, on: date) -> list[Fix]:
    day = formats.prose(hold.facts.get("day", ""))

    def form(label: str, action: str, **initial: str) -> Fix:
        return account_fix(label, hold.pk, action, back, **initial)

    prices = Fix(_("Upload prices"), url("upload", "prices"))
    reading, details = form(_("Correct the reading"), "reading", day=day), form(_("Amend details"), "amend")
    published = urlencode({"month": hold.facts.get("month", ""), "next": back})
    return {
        Cause.PRICES: [prices],
        Cause.LOAD: [prices],
        Cause.UPLIFT: [Fix(_("Upload uplift"), url("upload", "uplift"))],
        Cause.MONTH: [Fix(_("Enter the published ΤΕΑ"), f"{url('publish-tea')}?{published}"), prices],
        Cause.RATE: [Fix(_("Add the rate"), reverse("admin:contracts_rate_changelist"))],
        Cause.TARIFF: [
            form(_("Change tariff"), "tariff", start=day),
            Fix(_("Upload a tariff"), url("upload", "tariffs")),
        ],
        Cause.GAP: [
            Fix(_("Upload interval data"), url("upload", "intervals")),
            form(_("Fill the gap"), "fill-gap", first_day=day, last_day=formats.day(min(hold.cut_off, on - DAY))),
        ],
        Cause.OPENING: [form(_("Enter the reading"), "reading", day=day), details],
        Cause.BACKWARDS: [reading, form(_("Rollover"), "rollover", day=day), form(_("New meter"), "meter", day=day)],
        Cause.HIGH_USE: [reading, form(_("Accept the use"), "accept-use")],
        Cause.CHANGEOVER: [form(_("Enter the reading"), "reading", day=day)],
        Cause.CORRECTIONS: [
            Fix(_("See the changes"), url("account-details", hold.pk)),
            form(_("Accept the amount"), "accept-corrections"),
        ],
        Cause.FAILURE: [details],
    }.get(Cause(hold.cause), [])
