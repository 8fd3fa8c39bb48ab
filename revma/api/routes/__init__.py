"""Every route, a module for each heading. An action's route goes under the heading of what it answers with."""

from django.utils import translation

from revma.actions.catalogue import all_actions
from revma.api.acting import operation_for
from revma.api.operations import Routes
from revma.api.routes import (
    accounts,
    approvals,
    arrears,
    bank,
    bank_statements,
    bills,
    cases,
    closing,
    contracts,
    debits,
    documents,
    events,
    grid,
    groups,
    holds,
    imports,
    intervals,
    ledger,
    loyalty,
    mail,
    mandates,
    market,
    mydata,
    mydata_codes,
    operators,
    origin,
    payees,
    privacy,
    questions,
    readings,
    refunds,
    reports,
    runs,
    settings,
    sheets,
    studies,
    system,
    tariffs,
    ubl,
    webhooks,
)

_HEADINGS = (
    *(accounts, contracts, mandates, readings, intervals, ledger, bank, debits, arrears, runs, holds, bills, documents),
    *(bank_statements, refunds, grid),
    *(loyalty, tariffs, settings, sheets, market, questions, studies, reports, origin, privacy, imports, approvals),
    *(groups, cases, events, system),
    ubl,
    *(mail, webhooks),
    *(mydata, mydata_codes, operators),
    closing,
    payees,
)
ALL: list[Routes] = [each.routes for each in _HEADINGS]

# Without a language, texts stay as they are written: in English, like the rest of the description.
with translation.override(None):
    for _action in all_actions().values():
        _routes, _operation = operation_for(_action, settings.routes)
        _routes.operations.append(_operation)

OPERATIONS = [operation for routes in ALL for operation in routes.operations]
