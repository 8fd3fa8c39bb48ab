from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Warning, register


@register("revma", deploy=True)
def check_notice_of_debits(**_arguments: Any) -> list[CheckMessage]:
    if settings.REVMA_WAIT_FOR_DEBIT_NOTICE:
        return []
    message = "A direct debit may be collected before the debtor's period of notice has run."
    return [Warning(message, hint="Set REVMA_WAIT_FOR_DEBIT_NOTICE to 1.", id="revma.W020")]
