from revma.core.models import RefusedAddress
from tests.backoffice.office import billed_account
from tests.billing.running import last_bill


def arguments():
    bill = last_bill(billed_account())
    refused = RefusedAddress.objects.create(email="gone@example.invalid", account_id=bill.account_id, answer="550")
    return {
        "mail_bill_again": {"bill": bill, "email": "accountant@example.invalid"},
        "print_bill_again": {"bill": bill, "name": "Made up", "address": "Made-up street 2"},
        "clear_refused_address": {"address": refused},
    }
