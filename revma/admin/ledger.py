"""The ledger's entries and their postings."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from revma.admin.base import Record
from revma.admin.columns import in_euros, money, table
from revma.admin.customers import AccountRecord
from revma.ledger.models import Entry, Posting


@admin.register(Entry)
class EntryAdmin(AccountRecord):
    list_display = ("day", "kind", "account", "reference", "euros", "due_on")
    hidden = ("key",)
    also = ("its_postings",)
    euros = money("amount", _("amount"))

    @admin.display(description=_("postings"))
    def its_postings(self, entry: Entry) -> str:
        postings = entry.postings.order_by("pk")
        rows = [(each.get_debit_display(), each.get_credit_display(), in_euros(each.amount)) for each in postings]
        return table([_("Debit"), _("Credit"), _("Amount")], rows)


@admin.register(Posting)
class PostingAdmin(Record):
    list_display = ("entry", "debit", "credit", "euros")
    list_select_related = ("entry",)
    search_fields = ("entry__bill__number", "entry__account__supply__number")
    search_help_text = _("A whole bill number or supply number")
    euros = money("amount", _("amount"))
