from revma.payments.models.arrears import (
    Instalment,
    InstalmentPlan,
    InterestMonth,
    InterestRate,
    Plan,
    Reminder,
    ReminderStep,
)
from revma.payments.models.bank import Allocation, BankEntry, BankFile, BankLine, Receipt, Share
from revma.payments.models.debits import Announcement, Collection, Debit, GroupDebit, Omission
from revma.payments.models.groups import (
    Cover,
    GroupMandate,
    GroupStatement,
    Membership,
    StatementDelivery,
    StatementLine,
    StatementRow,
)
from revma.payments.models.refunds import Refund, RefundBooking, RefundFile

__all__ = [
    "Allocation",
    "Announcement",
    "BankEntry",
    "BankFile",
    "BankLine",
    "Collection",
    "Cover",
    "Debit",
    "GroupDebit",
    "GroupMandate",
    "GroupStatement",
    "Instalment",
    "InstalmentPlan",
    "InterestMonth",
    "InterestRate",
    "Membership",
    "Omission",
    "Plan",
    "Receipt",
    "Refund",
    "RefundBooking",
    "RefundFile",
    "Reminder",
    "ReminderStep",
    "Share",
    "StatementDelivery",
    "StatementLine",
    "StatementRow",
]
