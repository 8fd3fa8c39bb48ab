from revma.billing.holds import bill_account
from tests.billing.running import d, read
from tests.making import open_account


def arguments():
    account = open_account(start=d("2025-11-01"))
    read(account, "2025-11-30", 300)
    bill_account(account=account, through=d("2025-11-30"), on=d("2025-12-03"))
    return {"hand_over_ert": {"year": "2025"}}
