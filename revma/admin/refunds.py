"""Refund orders and their files."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from revma.admin.base import Record
from revma.admin.columns import money
from revma.admin.customers import AccountRecord
from revma.payments import models


@admin.register(models.Refund)
class RefundAdmin(AccountRecord):
    list_display = ("reference", "account", "ordered_on", "sum", "state")
    search_fields = ("reference", *AccountRecord.search_fields)
    search_help_text = _("A whole end-to-end id, supply number or ΑΦΜ")
    sum = money("amount", _("amount"))


@admin.register(models.RefundFile)
class RefundFileAdmin(Record):
    list_display = ("message_id", "on", "day", "count", "sum", "withdrawn_on")
    sum = money("total", _("total"))
