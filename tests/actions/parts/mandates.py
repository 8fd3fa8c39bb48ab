from datetime import date

from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.payments.groups.mandates import confirm_group_mandate, request_group_mandate
from revma.payments.groups.members import add_to_group, make_group
from tests.making import open_account
from tests.payments.files import IBAN

ON, OTHER = date(2026, 2, 1), "DE89370400440532013000"


def arguments() -> dict:
    account, member = open_account(), open_account()
    confirm_mandate(mandate=(mandate := request_mandate(account=account, iban=IBAN, on=ON)), on=ON)
    group = make_group(name="Made up, with a mandate", payer=member.customer, on=ON)
    add_to_group(group=group, account=member, on=ON)
    request_group_mandate(group=group, iban=IBAN, on=ON)
    confirm_group_mandate(group=group, on=ON)
    brought = {"iban": OTHER, "signed": "2021-05-04", "last_used": "2025-12-22"}
    return {
        "bring_mandate": brought | {"account": account, "reference": "old/17"},
        "bring_group_mandate": brought | {"group": group, "reference": "old/18"},
        "amend_mandate": {"mandate": mandate, "iban": OTHER},
        "amend_group_mandate": {"group": group, "reference": "NEW-1"},
    }
