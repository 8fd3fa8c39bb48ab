from datetime import date

from revma.contracts.lifecycle import terminate_account
from revma.grid.queue import request_representation
from tests.grid.asking import ON, accepted, disconnected, listed, refused_and_sent
from tests.making import open_account


def arguments():
    cut, asked, leaving = disconnected(), refused_and_sent("Made up"), open_account()
    terminate_account(account=leaving, last_day=ON)
    request_representation(account=accepted(), on=ON)
    return {
        "request_representation": {"account": accepted(), "first_day": "2026-03-10"},
        "request_cessation": {"account": leaving},
        "request_disconnection": {"account": listed()},
        "request_reconnection": {"account": cut, "reason": "Made up"},
        "send_grid_requests": {},
        "send_test_message": {"address": "made.up@example.invalid"},
        "call_off_grid_request": {"grid_request": asked, "reason": "Made up"},
        "answer_grid_request": {
            "grid_request": asked,
            "outcome": "done",
            "day": "2026-03-04",
            "reading_day_wh": "12.5",
        },
        "record_withdrawal": {
            "contract": open_account(start=date(2026, 3, 1)).contracts.get(),
            "said_on": "2026-03-03",
        },
    }
