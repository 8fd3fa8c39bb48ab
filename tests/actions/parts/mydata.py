from django.conf import settings

from revma.documents.models import Registration
from tests.backoffice.office import billed_account
from tests.billing.running import last_bill


def arguments():
    refused, _never_sent = (last_bill(billed_account()) for _ in range(2))
    Registration.objects.create(bill=refused, issued_on=refused.issued_on, channel="own", state="refused")
    # The test's `settings` undoes this. Nothing is called, since no transaction commits.
    settings.REVMA_MYDATA_URL = "https://mydata.example.invalid/myDATA"
    settings.REVMA_MYDATA_USER = settings.REVMA_MYDATA_KEY = "made-up"
    month = {"month": f"{refused.issued_on:%Y-%m}"}
    return {
        "send_bill_to_mydata": {"bill": refused},
        "leave_out_of_mydata": {"bill": refused, "reason": "Declared by hand"},
        "send_month_to_mydata": month,
        "reconcile_mydata": month,
    } | {name: {} for name in ("start_mydata", "stop_mydata", "resend_to_mydata")}
