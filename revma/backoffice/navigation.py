"""The side bar. A new page is one more `Entry`."""

from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role
from revma.backoffice.formats import Text


class Entry(NamedTuple):
    label: Text
    view: str
    role: Role = Role.VIEWER
    tabs: tuple[str, ...] = ()
    """Other pages that it is marked for, though their addresses are not below its own."""


GROUPS: list[tuple[Text, list[Entry]]] = [
    (
        "",
        [
            Entry(_("Today"), "staff:home"),
            Entry(_("Actions and approvals"), "staff:approvals", tabs=("staff:history", "staff:actions")),
        ],
    ),
    (
        _("Customers"),
        [
            Entry(_("New contract"), "staff:new-contract", Role.CLERK),
            Entry(_("Applications"), "staff:applications"),
            Entry(_("Groups"), "staff:groups"),
            Entry(_("Grid operator"), "staff:grid"),
            Entry(_("Ending contracts"), "staff:ending"),
            Entry(_("Cases"), "staff:cases"),
            Entry(_("Notices"), "staff:notices"),
        ],
    ),
    (
        _("Billing"),
        [
            Entry(_("Billing runs"), "staff:runs"),
            Entry(_("Holds"), "staff:holds"),
            Entry(_("Bills"), "staff:bills"),
            Entry(_("Corrections"), "staff:corrections"),
            Entry(_("Business invoices"), "staff:ubl", Role.OPERATOR),
            Entry(_("Printing"), "staff:printing", Role.OPERATOR),
            Entry(_("Logo and fuel mix"), "staff:stationery", Role.OPERATOR),
        ],
    ),
    (
        _("Money"),
        [
            Entry(_("Bank queue"), "staff:bank"),
            Entry(_("Bank statements"), "staff:bank-statements"),
            Entry(_("Direct debits"), "staff:collections"),
            Entry(_("Refunds"), "staff:refunds"),
            Entry(_("Arrears"), "staff:arrears"),
        ],
    ),
    (
        _("Accounting"),
        [
            Entry(_("Month's end"), "staff:month-end", Role.OPERATOR),
            Entry("myDATA", "staff:mydata"),
            Entry(_("myDATA codes"), "staff:mydata-codes"),
            Entry(_("Operators' invoices"), "staff:operator-differences"),
            Entry(_("Owed to others"), "staff:payees", Role.OPERATOR),
        ],
    ),
    (
        _("Prices and reports"),
        [
            Entry(_("Tariffs"), "staff:tariffs"),
            Entry(_("Market"), "staff:market"),
            Entry(_("What if"), "staff:studies", Role.OPERATOR),
            Entry(_("Reports"), "staff:reports", Role.OPERATOR),
        ],
    ),
    (
        _("Data"),
        [
            Entry(_("Uploads"), "staff:uploads", Role.OPERATOR),
            Entry(_("Exports"), "staff:exports", Role.OPERATOR),
            Entry(_("ELIN UP awards"), "staff:awards", Role.OPERATOR),
            Entry(_("Webhooks"), "staff:webhooks", Role.ADMINISTRATOR),
        ],
    ),
]
