from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.downloads import CSV, csv_download
from revma.api.fields import DatedIn, Day, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Output, Record
from revma.contracts import identifiers
from revma.contracts.models import Account
from revma.core.refusals import checked
from revma.loyalty import awards, members
from revma.loyalty.models import Award, AwardFile, Member

routes = Routes("ELIN UP", "Members of the loyalty scheme, their points, and the files that pass awards on.")


class MemberOut(Record):
    class Meta:
        model = Member
        fields = ["id", "mobile", "joined_on"]


class AwardOut(Record):
    date = serializers.DateField(source="day")

    class Meta:
        model = Award
        fields = ["id", "account", "member", "date", "points", "status", "reason", "file"]


class AwardFileOut(Record):
    class Meta:
        model = AwardFile
        fields = ["id", "on", "made_at"]


class PointsOut(Output):
    member = MemberOut(allow_null=True, help_text="The member with the account's mobile.")
    points = serializers.IntegerField()


class MemberFilter(Paged):
    mobile = Text(30)


class AwardFilter(Paged):
    account = Whole()
    member = Whole()
    file = Whole()
    status = OneOf(Award.Status)
    date_from = Day(source="day__gte")
    date_to = Day(source="day__lte")


@routes.page("loyalty/members", takes=MemberFilter, gives=MemberOut)
def list_members(mobile: str = "") -> QuerySet[Member]:
    """List members."""
    everyone = Member.objects.all()
    return everyone.filter(mobile=checked(identifiers.mobile, mobile, "mobile")) if mobile else everyone


@routes.get("accounts/<int:account>/points", takes=DatedIn, gives=PointsOut)
def get_points(account: Account, on: date) -> dict[str, Any]:
    """Show the points that an account has earned."""
    return {"member": members.member_of(account), "points": members.points_of(account, on)}


routes.rows(
    "loyalty/awards",
    "list_awards",
    "List awards, granted or not, with their reasons.",
    Award.objects.all(),
    AwardOut,
    AwardFilter,
)
routes.rows(
    "loyalty/award-files", "list_award_files", "List the files of awards.", AwardFile.objects.all(), AwardFileOut
)


@routes.get("loyalty/award-files/<int:file>/csv", produces=CSV)
def get_award_file_csv(file: AwardFile) -> FileResponse:
    """Download a file of awards, as the scheme takes it."""
    return csv_download(str(file), awards.AWARD_FILE_HEADER, awards.award_file_rows(file))


answers(routes, Member, gives=MemberOut)
answers(routes, AwardFile, gives=AwardFileOut)
