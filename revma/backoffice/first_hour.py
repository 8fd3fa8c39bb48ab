"""The checklist that a new installation shows on Today. Nothing is ticked by hand: each step reads the real state."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext as _

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.billing.basis import has_logo
from revma.billing.models import Bill
from revma.contracts.catalogue import assumed_values
from revma.contracts.models import Supplier
from revma.jobs.mail import why_not_to_mail
from revma.jobs.trial_mail import has_mail_server, mail_has_worked
from revma.market.models import PriceDay

_SETTLING_IN = timedelta(31)
"""So long after its first bill, a supplier is taken to have chosen to do without the steps that it has left."""


class Step(NamedTuple):
    title: str
    done: bool
    why: str
    button: str
    address: str
    role: Role = Role.OPERATOR


def checklist(on: date) -> list[Step]:
    """Empty once every step is done."""
    supplier = Supplier.get()
    first_bill = Bill.objects.order_by("pk").values_list("issued_on", flat=True).first()
    established = bool(first_bill and on > first_bill + _SETTLING_IN)
    steps = [_details(supplier, established), *(() if established else _optional(supplier))]
    return [] if all(each.done for each in steps) else steps


def _details(supplier: Supplier, established: bool) -> Step:
    why = _(
        "Every bill carries your name and details. Until they are real, billing goes on but scheduled mail is held."
    )
    address = reverse("admin:contracts_supplier_change", args=[supplier.pk]) + "?checklist"
    lacking = why_not_to_mail()
    if not (lacking or established or supplier.phone or supplier.email):
        lacking = _("Bills give your phone or e-mail for complaints, so enter one.")
    return Step(_("Supplier"), not lacking, f"{why} {lacking}", _("Enter your details"), address)


def _optional(supplier: Supplier) -> Iterator[Step]:
    back = f"?next={url('home')}"
    yield Step(
        _("Logo"),
        has_logo(),
        _("It heads bills and letters. A bill keeps the look that it was issued with, so add it before the first."),
        _("Add the logo"),
        url("do-set_logo") + back,
    )
    yield Step(
        _("Bank account"),
        bool(supplier.iban and supplier.creditor_id),
        _("No direct debit can be collected without your IBAN and your SEPA creditor identifier."),
        _("Enter the bank details"),
        reverse("admin:contracts_supplier_change", args=[supplier.pk]) + "?checklist#id_iban",
    )
    untried = _("A mail server is set. Send yourself a message, to see that bills will get through.")
    unset = _(
        "Mail is only written to files. Whoever runs the server sets EMAIL_URL and REVMA_MAIL_FROM in its "
        "environment and restarts Revma. Then send yourself a message."
    )
    yield Step(
        _("Outgoing mail"),
        mail_has_worked(),
        untried if has_mail_server() else unset,
        _("Send a test message"),
        url("do-send_test_message") + back,
    )
    yield Step(
        _("Day-ahead prices"),
        PriceDay.objects.exists(),
        _("Most tariffs follow the market, and an account is held from billing while a price is missing."),
        _("Upload prices"),
        url("upload", "prices"),
    )
    yield Step(
        _("Assumed values"),
        not assumed_values(),
        _("Some of the shipped rates and tariffs have no official source, and bills use them as they stand."),
        _("Check and confirm them"),
        reverse("admin:assumed"),
    )
    yield Step(
        _("Users"),
        User.objects.filter(is_active=True).count() > 1,
        _("Give each person their own sign-in, so that the history names them and a second one can approve."),
        _("Add a user"),
        reverse("admin:auth_user_add"),
        Role.ADMINISTRATOR,
    )
