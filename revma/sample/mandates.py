"""The demo's mandates from another system. They are made up."""

from datetime import date, timedelta

from revma.contracts.models import Account
from revma.payments.debits.amending import amend_mandate
from revma.payments.debits.bringing import bring_mandate
from revma.sample.people import made_up_iban


def bring_and_amend(account: Account, today: date) -> None:
    """One that keeps its reference, and whose holder has since moved to a bank abroad."""
    mandate = bring_mandate(
        account=account,
        iban=made_up_iban(account.pk),
        reference="DEMO/2021/00417",
        signed=today - timedelta(1500),
        last_used=today - timedelta(400),
        on=today - timedelta(2),
    )
    amend_mandate(mandate=mandate, iban="CH9300762011623852957", bic="SAMPCHZZ", on=today)
