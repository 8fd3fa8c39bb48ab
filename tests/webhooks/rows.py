"""Made-up rows for the tests that open every list."""

from uuid import uuid4

from revma.core.models import RefusedAddress
from revma.documents.resending import print_bill_again
from revma.webhooks.endpoints import add_webhook


def add_mail_and_webhook(bill, day, text="Made up"):
    print_bill_again(bill=bill, name=text, address=f"{text} {uuid4()}", on=day)
    RefusedAddress.objects.create(email=f"{uuid4()}@example.invalid", account_id=bill.account_id, answer=text)
    webhook = add_webhook(url="https://crm.example.invalid/", description=text).webhook
    webhook.messages.create(position=1, kind="bill.issued", tries=10)
    webhook.attempts.create(position=1, last_position=1, kind="bill.issued", fault="timeout", milliseconds=15_000)
    return webhook
