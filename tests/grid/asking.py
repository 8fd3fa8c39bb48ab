"""Accounts that have something to ask of the grid operator."""

from datetime import date

from revma.contracts.lifecycle import accept_application
from revma.grid.answers import answer_grid_request
from revma.grid.queue import request_disconnection, request_representation
from revma.grid.sending import send_grid_requests
from revma.ledger.models import Book
from revma.ledger.posting import NewEntry, charged, post_one
from tests.making import open_account

ON = date(2026, 3, 4)


def accepted(on=ON, **fields):
    account = open_account(start=None, opening=None, **fields)
    accept_application(contract=account.contracts.get(), on=on)
    return account


def listed(**fields):
    """Owing 200 €, and warned of disconnection in time for `ON`."""
    account = open_account(start=date(2025, 11, 1), **fields)
    owed = charged({Book.ADJUSTMENTS.value: 200_00})
    post_one(NewEntry(account.pk, "adjustment", date(2025, 12, 1), owed, date(2025, 12, 20)))
    warning = {"days_overdue": 45, "amount": 200_00, "pay_by": date(2026, 2, 25), "warned_of_disconnection": True}
    account.reminders.create(on=date(2026, 2, 5), **warning)
    return account


def sent(request, on=ON):
    send_grid_requests(on=on)
    request.refresh_from_db()
    return request


def answer(request, outcome="done", day=ON, on=ON, **more):
    return answer_grid_request(grid_request=request, outcome=outcome, day=day, on=on, **more)


def disconnected(**fields):
    answer(sent(request_disconnection(account=(account := listed(**fields)), on=ON)))
    return account


def refused_and_sent(cause, **fields):
    account = accepted(**fields)
    answer(sent(request_representation(account=account, on=ON)), "refused", cause=cause)
    return sent(request_representation(account=account, on=ON))
