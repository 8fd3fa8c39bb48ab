from tests.making import open_account


def arguments() -> dict:
    references = {"since": "2026-01-01", "buyer_reference": "Made up", "budget_reference": "1|MADE-UP"}
    return {"set_invoice_references": {"account": open_account(), **references}}
