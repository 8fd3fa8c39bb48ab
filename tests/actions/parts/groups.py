from datetime import date

from revma.ledger.actions import record_payment
from revma.payments.groups.mandates import request_group_mandate
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.sharing import record_group_payment
from revma.payments.models import BankLine
from tests.making import open_account
from tests.payments.files import IBAN

ON = date(2026, 2, 1)


def arguments() -> dict:
    member, other = open_account(), open_account()
    group = make_group(name="Made up", payer=member.customer, on=ON)
    add_to_group(group=group, account=member, on=ON)
    request_group_mandate(group=group, iban=IBAN, on=ON)
    receipt = record_group_payment(group=group, amount=900, on=ON)
    payment, its = record_payment(account=other, amount=700, on=ON), {"group": group}
    return {
        "make_group": {"name": "Made up too", "payer": member.customer, "email": "group@example.org"},
        "amend_group": its | {"name": "Renamed", "language": "en"},
        "add_to_group": its | {"account": other},
        "add_customer_to_group": its | {"customer": other.customer},
        "remove_from_group": {"account": member},
        "remove_customer_from_group": its | {"customer": member.customer},
        "request_group_mandate": its | {"iban": "DE89370400440532013000"},
        "confirm_group_mandate": its,
        "revoke_group_mandate": its | {"reason": "Made up"},
        "record_group_payment": its | {"amount": "12.30"},
        "reverse_group_payment": {"receipt": receipt, "reason": "Made up"},
        "issue_group_statement": its,
        "assign_line_to_group": its | {"line": BankLine.objects.waiting().filter(amount__gt=0).earliest("pk")},
        "move_payment": {"entry": payment, "to": member, "amount": "3.00", "reason": "Made up"},
    }
