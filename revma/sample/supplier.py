"""Marking a database as made up, and keeping made-up data out of a real one."""

from stdnum.eu import at_02

from revma.contracts.models import Account, Supplier
from revma.core.refusals import Refused
from revma.documents.mydata.client import may_be_real
from revma.sample.people import made_up_iban, made_up_tax_id

NAME = "Revma Demo (υποθετικά στοιχεία / made-up data)"


def is_made_up() -> bool:
    return Supplier.get().name == NAME


def found_made_up_supplier() -> None:
    supplier = Supplier.get()
    if Account.objects.exists() or (supplier.tax_id and supplier.name != NAME):
        raise Refused(
            "This database is in use. Point REVMA_DATA at a new folder, or DATABASE_URL at an empty database."
        )
    if may_be_real():
        raise Refused("Made-up bills must not reach myDATA. Unset REVMA_MYDATA_USER and REVMA_MYDATA_KEY.")
    supplier.name, supplier.tax_id, supplier.tax_office = NAME, made_up_tax_id(0), "Δ.Ο.Υ. Δείγματος"
    supplier.address, supplier.phone = "Οδός Δείγματος 1, Αθήνα", "210 000 0000"
    supplier.email, supplier.rf_prefix = "billing@example.invalid", "999990"
    supplier.iban, supplier.bic, supplier.creditor_id = made_up_iban(0), "SAMPGRAA", _creditor_id("99999")
    supplier.save()


def _creditor_id(organisation: str) -> str:
    return f"GR{at_02.calc_check_digits(f'GR00ZZZ{organisation}')}ZZZ{organisation}"
