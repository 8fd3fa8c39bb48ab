from tests.payments.refunding import THEIRS, one_of_each


def arguments():
    file, late, line, waiting, account = one_of_each()
    return {
        "order_refund": {"account": account, "amount": "12.50", "iban": THEIRS, "payee": "Made up"},
        "cancel_refund": {"refund": waiting, "reason": "Made up"},
        "send_refunds": {"day": "2026-03-06", "schema": "03"},
        "withdraw_refund_file": {"refund_file": file, "reason": "Made up"},
        "reject_refund": {"refund": late, "reason": "Made up"},
        "assign_refund": {"line": line, "refund": late},
    }
