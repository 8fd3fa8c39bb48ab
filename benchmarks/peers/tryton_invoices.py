"""Create and post invoices of 14 taxed lines in Tryton, a transaction a batch.

It is spared what it can be: there is no client, no check of access and no pricing, and the printing that it queues
is never done.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from trytond.pool import Pool
from trytond.transaction import Transaction, TransactionError

LINES = 14
YEAR, DAY = 2026, date(2026, 2, 3)


def create(model: str, **values: Any) -> int:
    return int(Pool().get(model).create([values])[0].id)


def found_company() -> int:
    currency = create("currency.currency", name="Euro", code="EUR", symbol="€")
    return create("company.company", party=create("party.party", name="Sample supplier"), currency=currency)


def open_books(customers: int) -> dict[str, Any]:
    def account(name: str, nature: dict[str, Any], **values: Any) -> int:
        kind = create("account.account.type", name=name, **nature)
        return create("account.account", name=name, type=kind, **values)

    def sequence(model: str, kind: str) -> int:
        (found,) = Pool().get("ir.sequence.type").search([("name", "=", kind)], limit=1)
        return create(model, name=kind, sequence_type=found.id, company=Transaction().context["company"])

    invoices, years = sequence("ir.sequence.strict", "Invoice"), Pool().get("account.fiscalyear")
    numbering = {f"{way}_{kind}_sequence": invoices for way in ("in", "out") for kind in ("invoice", "credit_note")}
    year = create(
        "account.fiscalyear",
        name=str(YEAR),
        start_date=date(YEAR, 1, 1),
        end_date=date(YEAR, 12, 31),
        move_sequence=sequence("ir.sequence.strict", "Account Move"),
        invoice_sequences=[("create", [numbering])],
    )
    years.create_period([years(year)])
    vat = account("VAT", {"statement": "balance"})
    rate = {"type": "percentage", "rate": Decimal("0.06"), "invoice_account": vat, "credit_note_account": vat}
    people: list[dict[str, Any]] = [
        {"name": f"Sample household {each}", "addresses": [("create", [{}])]} for each in range(customers)
    ]
    owed = {"statement": "balance", "assets": True, "receivable": True}
    return {
        "receivable": account("Customers", owed, party_required=True, reconcile=True),
        "revenue": account("Sales", {"statement": "income", "revenue": True}),
        "tax": create("account.tax", name="VAT", description="VAT", **rate),
        "journal": create("account.journal", name="Bills", type="revenue"),
        "customers": [(party.id, party.addresses[0].id) for party in Pool().get("party.party").create(people)],
    }


def issue(books: dict[str, Any], customers: list[tuple[int, int]]) -> None:
    invoices = Pool().get("account.invoice")
    common = {"company": Transaction().context["company"], "currency": invoices.default_currency()}
    line = common | {"account": books["revenue"], "unit_price": Decimal("0.1511"), "taxes": [("add", [books["tax"]])]}
    head = common | {"type": "out", "invoice_date": DAY, "account": books["receivable"], "journal": books["journal"]}
    drafts = []
    for party, address in customers:
        lines = [line | {"description": f"Charge {each}", "quantity": party + each} for each in range(LINES)]
        drafts.append(head | {"party": party, "invoice_address": address, "lines": [("create", lines)]})
    created = invoices.create(drafts)
    invoices.update_taxes(created)
    invoices.post(created)


def transact(database: str, context: dict[str, Any], work: Callable[[], Any]) -> tuple[Any, float]:
    """Tryton starts a transaction again when it finds that it needs a lock. Only the last attempt is timed."""
    locks: dict[str, Any] = {}
    while True:
        start = time.perf_counter()
        try:
            with Transaction().start(database, 0, context=context, **locks):
                result = work()
        except TransactionError as error:
            error.fix(locks)
        else:
            return result, time.perf_counter() - start


def main(database: str, sizes: list[int]) -> dict[str, Any]:
    """The first batch only warms it."""
    admin = [str(Path(sys.executable).with_name("trytond-admin")), "-d", database, "--email", "a@example.invalid"]
    subprocess.run([*admin, "-u", "account_invoice", "--activate-dependencies"], check=True, stdout=sys.stderr)
    Pool.start()
    Pool(database).init()
    company, _seconds = transact(database, {}, found_company)
    context = {"company": company, "_skip_warnings": True}
    books, _seconds = transact(database, context, partial(open_books, sum(sizes)))
    rates = []
    for size in sizes:
        transact(database, {}, lambda: Transaction().connection.cursor().execute("ANALYZE"))
        customers = [books["customers"].pop() for _ in range(size)]
        rates.append((size, size / transact(database, context, partial(issue, books, customers))[1]))
    with Transaction().start(database, 0):
        posted = Pool().get("account.invoice").search_count([("state", "=", "posted"), ("move.state", "=", "posted")])
    return {"rates": rates[1:], "posted": posted}


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], [int(size) for size in sys.argv[2:]])))
