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
from revma.payments.models.statements import BankStatement, EntryAlias, ListedEntry, Overlap

__all__ = [
    "Allocation",
    "Announcement",
    "BankEntry",
    "BankFile",
    "BankLine",
    "BankStatement",
    "Collection",
    "Cover",
    "Debit",
    "EntryAlias",
    "GroupDebit",
    "GroupMandate",
    "GroupStatement",
    "Instalment",
    "InstalmentPlan",
    "InterestMonth",
    "InterestRate",
    "ListedEntry",
    "Membership",
    "Omission",
    "Overlap",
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
