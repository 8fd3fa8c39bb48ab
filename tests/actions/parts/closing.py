from datetime import date

from revma.ledger.models import ClosedMonth


def arguments() -> dict:
    ClosedMonth.objects.create(last_day=date(2001, 1, 31), closed_on=date(2001, 2, 1))
    # This book has a statement that does not add up, so the audit would stop any other month from closing.
    return {"close_month": {"month": "2001-01"}, "reopen_month": {"month": "2001-01", "reason": "Made up"}}
