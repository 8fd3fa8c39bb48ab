"""What `check --deploy` says of the data: values that are still assumed, and details that bills must carry."""

from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Warning, register
from django.db import DatabaseError

from revma.contracts.catalogue import assumed_values
from revma.contracts.models import Supplier
from revma.core.clock import USUAL_DAYS_AHEAD


@register("revma", deploy=True)
def check_assumed_values(**_arguments: Any) -> list[CheckMessage]:
    try:
        assumed, supplier = assumed_values(), Supplier.get()
    except (DatabaseError, Supplier.DoesNotExist):
        return [Warning("The database is missing or out of date.", hint="Run the migrate command.", id="revma.W003")]
    found: list[CheckMessage] = [Warning(f"Assumed, not yet confirmed: {value}", id="revma.W001") for value in assumed]
    if supplier.placeholders:
        message = "Assumed, not yet confirmed: the supplier's ΑΦΜ, address and RF organisation code are placeholders."
        found.append(Warning(message, hint="Enter them in the admin site, under Supplier.", id="revma.W002"))
    return found


@register("revma", deploy=True)
def check_guards_on_dates(**_arguments: Any) -> list[CheckMessage]:
    found: list[CheckMessage] = []
    if settings.REVMA_DAYS_AHEAD > USUAL_DAYS_AHEAD:
        message = f"A business date up to {settings.REVMA_DAYS_AHEAD:,} days ahead is accepted, even if it is a slip."
        found.append(Warning(message, hint=f"Set REVMA_DAYS_AHEAD to {USUAL_DAYS_AHEAD}.", id="revma.W007"))
    if not settings.REVMA_PRICE_NOTICE_DAYS:
        message = "A rise in a tariff's prices reaches running contracts with no period of notice."
        found.append(
            Warning(message, hint="Set REVMA_PRICE_NOTICE_DAYS once past versions are loaded.", id="revma.W008")
        )
    return found
