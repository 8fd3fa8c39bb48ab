from datetime import date

from revma.contracts.contacts import add_contact
from revma.contracts.lifecycle import terminate_account
from revma.payments.deaths import record_death
from tests.backoffice.office import billed_account
from tests.making import made_up_tax_id, open_account


def arguments():
    day, account, dead = date(2026, 2, 20), billed_account(), open_account().customer
    theirs, contact = {"customer": account.customer}, add_contact(customer=account.customer, name="Made up", on=day)
    record_death(customer=dead, died_on=day, on=day)
    newcomer = {"name": "Made-up newcomer", "tax_id": made_up_tax_id(7001), "email": "new@example.invalid"}
    heir = {"write_to": "Made-up heir", "postal_address": "Made-up street 2"}
    left = open_account()
    terminate_account(account=left, last_day=date(2026, 2, 10))
    open_account(supply=left.supply.number, start=date(2026, 2, 11))
    return {
        "move_handover": {"account": left, "last_day": "2026-02-15"},
        "amend_customer": theirs | {"postal_address": "Made-up street 1", "tax_office": "Made up"},
        "amend_supply": {"account": account, "address": "Made-up street 3", "meter_number": "m 123"},
        "add_contact": theirs | {"name": "Made up too", "role": "accountant", "phone": "210 0000000"},
        "change_contact": {"contact": contact, "email": "contact@example.invalid"},
        "remove_contact": {"contact": contact},
        "correct_tax_id": theirs | {"tax_id": made_up_tax_id(7000)},
        "merge_customers": theirs | {"double": open_account().customer},
        "record_death": {"customer": open_account().customer, "died_on": "2026-02-20", **heir},
        "take_back_death": {"customer": dead},
        "take_over": theirs | newcomer | {"first_day": "2026-03-01"},
        "move_out_and_in": newcomer
        | {"account": account, "last_day": "2026-02-20", "day_wh": "500", "tariff": "home-easy"}
        | {"forwarding_address": "Made-up street 4"},
    }
