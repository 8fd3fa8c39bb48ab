"""Every route, a module for each heading. To add a resource, declare its `routes` and list them here."""

from revma.api.routes import (
    accounts,
    bills,
    contracts,
    documents,
    events,
    holds,
    imports,
    intervals,
    ledger,
    loyalty,
    mandates,
    market,
    readings,
    runs,
    system,
    tariffs,
)

ALL = [
    accounts.routes,
    contracts.routes,
    mandates.routes,
    readings.routes,
    intervals.routes,
    ledger.routes,
    runs.routes,
    holds.routes,
    bills.routes,
    documents.routes,
    loyalty.routes,
    tariffs.routes,
    market.routes,
    imports.routes,
    events.routes,
    system.routes,
]
OPERATIONS = [operation for routes in ALL for operation in routes.operations]
