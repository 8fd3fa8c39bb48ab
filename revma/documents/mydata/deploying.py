"""What `check` says of the settings for sending to myDATA."""

from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error, register

from revma.documents.channels import CustomerKind
from revma.documents.mydata.client import why_no_calls


@register("revma", deploy=True)
def check_mydata_sending(**_arguments: Any) -> list[CheckMessage]:
    faults = []
    if (settings.REVMA_MYDATA_USER or settings.REVMA_MYDATA_KEY) and (why := why_no_calls()):
        faults.append(why)
    if unknown := sorted(set(settings.REVMA_MYDATA_BY_PROVIDER) - {*CustomerKind, "none"}):
        faults.append(f"REVMA_MYDATA_BY_PROVIDER takes {', '.join(CustomerKind)} or none, not {', '.join(unknown)}.")
    return [Error(fault, id="revma.E040") for fault in faults]
