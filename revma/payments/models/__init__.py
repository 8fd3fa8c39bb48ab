from revma.payments.models.arrears import (
    Instalment,
    InstalmentPlan,
    InterestMonth,
    InterestRate,
    Plan,
    Reminder,
    ReminderStep,
)
from revma.payments.models.bank import Allocation, BankEntry, BankFile, BankLine
from revma.payments.models.debits import Collection, Debit

__all__ = [
    "Allocation",
    "BankEntry",
    "BankFile",
    "BankLine",
    "Collection",
    "Debit",
    "Instalment",
    "InstalmentPlan",
    "InterestMonth",
    "InterestRate",
    "Plan",
    "Reminder",
    "ReminderStep",
]
