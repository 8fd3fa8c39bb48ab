"""What the demo's supplier knows of its customers besides their contracts. All of it is made up."""

from collections.abc import Mapping
from datetime import date

from revma.contracts.contacts import add_contact
from revma.contracts.customers import amend_customer
from revma.contracts.models import Account
from revma.contracts.premises import amend_supply
from revma.core.events import acting_as

A_FIRM = 3


@acting_as("demo")
def know_customers(accounts: Mapping[int, Account], former: Account, on: date) -> None:
    amend_customer(customer=former.customer, postal_address="Λεωφόρος Υποδείγματος 8, Χανιά", on=on)
    firm = accounts[A_FIRM].customer
    amend_customer(customer=firm, postal_address="Πλατεία Προτύπου 2, Αθήνα", tax_office="Δοκιμαστική ΔΟΥ", on=on)
    add_contact(
        customer=firm,
        name="Δοκιμαστικό Λογιστήριο",
        role="λογιστής",
        phone="2100000000",
        email="books@example.invalid",
        on=on,
    )
    amend_supply(account=accounts[A_FIRM], meter_number="DEMO0003", on=on)
