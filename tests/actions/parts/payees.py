from datetime import date

from revma.accounting.levies.remittances import record_remittance


def arguments():
    mistaken = record_remittance(payee="admie", month=date(2026, 2, 1), amount=100, on=date(2026, 3, 2))
    return {
        "record_remittance": {"payee": "ert", "month": "2026-02", "amount": "12.50", "reference": "Made up"},
        "undo_remittance": {"remittance": mistaken, "reason": "Made up"},
        "set_payee_terms": {"payee": "municipalities", "valid_from": "2026-03", "percent": "1.5", "day": "15"},
    }
