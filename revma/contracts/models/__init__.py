from revma.contracts.models.accounts import (
    Account,
    AccountGroup,
    AccountWord,
    BillingState,
    Customer,
    GroupWord,
    NameWord,
    Standing,
    SupplyPoint,
)
from revma.contracts.models.agreements import Contract, GasContract, Notice
from revma.contracts.models.changes import DetailChange, FormerMobile
from revma.contracts.models.mandates import Mandate, MandateReference
from revma.contracts.models.municipalities import Municipality, MunicipalRate
from revma.contracts.models.people import Contact, FormerIdentity
from revma.contracts.models.terms import FreeHours, Promotion, Rate, Subsidy, Supplier, Tariff, TariffVersion

__all__ = [
    "Account",
    "AccountGroup",
    "AccountWord",
    "BillingState",
    "Contact",
    "Contract",
    "Customer",
    "DetailChange",
    "FormerIdentity",
    "FormerMobile",
    "FreeHours",
    "GasContract",
    "GroupWord",
    "Mandate",
    "MandateReference",
    "MunicipalRate",
    "Municipality",
    "NameWord",
    "Notice",
    "Promotion",
    "Rate",
    "Standing",
    "Subsidy",
    "Supplier",
    "SupplyPoint",
    "Tariff",
    "TariffVersion",
]
