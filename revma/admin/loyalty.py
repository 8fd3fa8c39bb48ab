"""Members of the loyalty scheme and their points."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from revma.admin.base import Record
from revma.admin.customers import AccountRecord
from revma.loyalty.models import Award, AwardFile, Member


@admin.register(Member)
class MemberAdmin(Record):
    list_display = ("mobile", "joined_on")
    search_fields = ("mobile",)
    search_help_text = _("A whole mobile number, like +306940000001")


@admin.register(Award)
class AwardAdmin(AccountRecord):
    list_display = ("day", "account", "points", "status", "reason")
    hidden = ("key",)


@admin.register(AwardFile)
class AwardFileAdmin(Record):
    list_display = ("__str__", "on", "made_at")
