"""A made-up refused address, a bill sent again, and a webhook. Nothing here is sent anywhere."""

from datetime import date

from revma.contracts.models import Account
from revma.core.events import acting_as, record
from revma.core.models import RefusedAddress
from revma.documents.resending import mail_bill_again, print_bill_again
from revma.webhooks.endpoints import add_webhook, pause_webhook


def add_mail_examples(today: date) -> None:
    mailed = Account.objects.exclude(email="").filter(last_day=None, bills__isnull=False).distinct().order_by("pk")
    asks, refuses = mailed[:2]
    answer = "550 5.1.1 No such mailbox (made up)"
    RefusedAddress.objects.create(email=refuses.email.lower(), account_id=refuses.pk, answer=answer)
    record("mail.refused", refuses.pk, today)
    with acting_as("demo-clerk"):
        mail_bill_again(bill=asks.bills.latest("pk"), email="accountant@example.invalid", on=today)
        print_bill_again(bill=asks.bills.latest("pk"), address="Οδός Δείγματος 99, Πάτρα", on=today)
    saved = add_webhook(
        url="https://crm.example.invalid/revma", kinds="bill.*, payment.*", description="CRM (υποθετικό)"
    )
    pause_webhook(webhook=saved.webhook)
