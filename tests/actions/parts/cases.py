from revma.cases.filing import add_note, attach_file
from revma.cases.handling import dispute_bill, open_complaint
from revma.core.arguments import Upload
from tests.backoffice.office import billed_account
from tests.billing.running import d, last_bill, read


def arguments():
    account, misread = billed_account(), billed_account()
    complaint = open_complaint(account=account, subject="Made up", on=d("2026-03-01"))
    dispute = dispute_bill(bill=last_bill(misread), subject="Made up", on=d("2026-03-01"))
    read(misread, "2026-01-31", 200)
    attached = attach_file(upload=Upload("made-up.txt", b"Made up"), account=account)
    return {
        "open_complaint": {"account": account, "subject": "Made up", "said": "Made up"},
        "dispute_bill": {"bill": last_bill(account), "amount": "10.00", "subject": "Made up"},
        "amend_case": {"case": complaint, "deadline": "2026-03-31"},
        "close_case": {"case": complaint, "outcome": "rejected", "answer": "Made up"},
        "uphold_and_rebill": {"case": dispute, "answer": "Made up"},
        "add_note": {"text": "Made up", "customer": account.customer},
        "attach_file": {"upload": __file__, "case": complaint},
        "remove_note": {"note": add_note(text="Made up", account=account), "reason": "Made up"},
        "remove_attachment": {"attachment": attached, "reason": "Made up"},
    }
