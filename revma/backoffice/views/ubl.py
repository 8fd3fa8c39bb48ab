"""Business and public customers' bills as UBL: one bill's, and a month's."""

from io import BytesIO
from tempfile import TemporaryFile

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, re_path
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.backoffice.fields import MonthField
from revma.backoffice.listing import url
from revma.billing.models import Bill
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.documents.ubl.exporting import files_of
from revma.documents.ubl.packing import parts_in, write_month, write_zip
from revma.pricing.period import Period


class Choice(forms.Form):
    month = MonthField(initial=today, help_text=_("In which they were issued."))
    without_mark = forms.BooleanField(label=_("Only those with no MARK yet"), required=False)
    part = forms.IntegerField(label=_("Part"), required=False, min_value=1, initial=1)

    def count_parts(self) -> None:
        """The part is asked for only in a month that has several."""
        month = self.cleaned_data.get("month") if self.is_bound else today()
        if month and (parts := parts_in(Period.month_of(month))) > 1:
            self.fields["part"].help_text = _("This month has %(count)s.") % {"count": parts}
        elif "part" not in self.errors:
            del self.fields["part"]


@requires(Role.OPERATOR)
def month(request: HttpRequest) -> HttpResponseBase:
    form = Choice(request.GET if "month" in request.GET else None)
    if form.is_valid():
        first, part = form.cleaned_data["month"], form.cleaned_data["part"]
        file = TemporaryFile()  # noqa: SIM115 - the response closes it
        try:
            write_month(file, Period.month_of(first), part, only_without_mark=form.cleaned_data["without_mark"])
        except Refused as refusal:
            file.close()
            form.add_error("part", str(refusal))
        else:
            file.seek(0)
            return FileResponse(file, as_attachment=True, filename=f"ubl-{first:%Y-%m}{f'-{part}' if part else ''}.zip")
    form.count_parts()
    return render(request, "backoffice/ubl.html", {"form": form})


@requires(Role.VIEWER)
def of_bill(request: HttpRequest, number: str) -> HttpResponseBase:
    try:
        files = files_of(get_object_or_404(Bill, number=number))
    except Refused as refusal:
        messages.warning(request, str(refusal))
        return redirect(url("bill", number))
    if len(files) == 1:
        ((name, content),) = files.items()
        return FileResponse(BytesIO(content), as_attachment=True, filename=name)
    write_zip(archive := BytesIO(), files.items())
    archive.seek(0)
    return FileResponse(archive, as_attachment=True, filename=f"{number}.zip")


urlpatterns = [
    path("business-invoices/", month, name="ubl"),
    re_path(r"^bills/(?P<number>[A-Z0-9-]{1,24})/ubl/$", of_bill, name="bill-ubl"),
]
