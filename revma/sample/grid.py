"""The demo's requests to the grid operator, and a withdrawal. All of it is made up."""

from datetime import date, timedelta
from random import Random

from msgspec.structs import replace

from revma.contracts.lifecycle import accept_application, apply_for_contract
from revma.core.events import acting_as
from revma.grid.answers import answer_grid_request
from revma.grid.queue import request_representation
from revma.grid.sending import send_grid_requests
from revma.grid.withdrawing import record_withdrawal
from revma.sample.people import made_up_application


@acting_as("demo")
def switch_three_homes(first_number: int, today: date) -> None:
    """One is late, one was refused, and one has just withdrawn."""
    requests = []
    for offset, days_ago in enumerate((25, 8, 5)):
        on = today - timedelta(days_ago)
        application = made_up_application(first_number + offset, on, Random(offset), tariff="home-easy")
        contract = apply_for_contract(application=replace(application, start=None, opening=None))
        accept_application(contract=contract, on=on)
        requests.append(request_representation(account=contract.account, on=on))
        send_grid_requests(on=on)
    cause = "Το ΑΦΜ δεν συμφωνεί με τον χρήστη της παροχής (υποθετικό παράδειγμα)."
    answer_grid_request(grid_request=requests[1], outcome="refused", day=today - timedelta(2), cause=cause, on=today)
    record_withdrawal(contract=contract, said_on=today, on=today)
