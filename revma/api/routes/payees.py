from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django.http import FileResponse
from rest_framework import serializers

from revma.accounting.levies.owed import standings
from revma.accounting.levies.statements import statement_for, statements_of
from revma.accounting.levies.writing import charges_of, statements_pdf, write_details, write_statements
from revma.accounting.models.levies import PayeeStatement, PayeeTerms, Remittance
from revma.accounting.payees import find_payee
from revma.api.acting import answers
from revma.api.downloads import CSV, PDF, XLSX, pdf_download, text_download, written_download
from revma.api.fields import DatedIn, Input, Month, Text
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Euros, Output, Record, results_of
from revma.core.snapshot import snapshot

routes = Routes("Payees", "What is owed to ΕΡΤ, the municipalities, the state and the operators, and what is remitted.")

_MONTH = "%Y-%m"


class PayeeOut(Output):
    payee = serializers.CharField(source="payee.key")
    name = serializers.CharField(source="payee.name")
    billed = Euros(help_text="The sum of the next five.")
    remitted = Euros()
    commission = Euros()
    held = Euros(help_text="Owed to the payee, whether it is due or not.")
    uncollected = Euros()
    given_up = Euros()
    overdue = Euros()


class PayeeShareOut(Output):
    billed = Euros()
    collected = Euros(help_text="For a payee that is owed what is billed, the same as `billed`.")
    written_off = Euros()
    handed_over = Euros()


class PayeeChargeOut(PayeeShareOut):
    code = serializers.CharField()


class PayeeStatementOut(Record):
    month = serializers.CharField(source="month_text")
    closed = serializers.BooleanField(help_text="Until it is, the figures may change.")
    charges = PayeeChargeOut(many=True, source="by_charge")
    total = PayeeShareOut()
    commission = Euros()
    brought_forward = Euros()
    payable = Euros(help_text="If it is negative, it is carried forward.")

    class Meta:
        model = PayeeStatement
        fields = [
            *("payee", "month", "closed", "charges", "total", "percent", "commission", "brought_forward", "payable"),
            *("supplies", "bills", "bills_paid", "statement_due", "payment_due", "assumed"),
        ]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        instance.month_text = format(instance.month, _MONTH)
        instance.by_charge = [{"code": code.value, **share._asdict()} for code, share in charges_of(instance)]
        return super().to_representation(instance)


class RemittanceOut(Record):
    month = serializers.SerializerMethodField()
    amount = Euros()
    on = serializers.DateField(source="entry.day")
    reference = serializers.CharField(source="entry.reference")
    undone = serializers.BooleanField(source="entry.reversals.exists")

    class Meta:
        model = Remittance
        fields = ["id", "payee", "month", "amount", "on", "reference", "entry", "undone"]

    def get_month(self, remittance: Remittance) -> str:
        return format(remittance.month, _MONTH)


class PayeeTermsOut(Record):
    class Meta:
        model = PayeeTerms
        fields = ["payee", "valid_from", "percent", "months", "day", "days_to_pay"]


class PayeeStatementsIn(Input):
    month = Month()
    payee = Text(40, required=False, help_text="Without it, every payee that has a figure in the month.")


class PayeeDetailsIn(Input):
    month = Month()
    payee = Text(40)


class RemittanceFilter(Paged):
    payee = Text(40)
    month = Month()


def _statements(month: date, payee: str = "") -> list[PayeeStatement]:
    with snapshot():
        return [statement_for(find_payee(payee), month)] if payee else statements_of(month)


def _table(name: str, format: str, write: Callable[[Any, str], None]) -> FileResponse:
    if format == "csv":
        return text_download(f"{name}.csv", CSV, lambda stream: write(stream, format))
    return written_download(f"{name}.xlsx", XLSX, lambda stream: write(stream, format))


def _details(format: str, month: date, payee: str) -> FileResponse:
    with snapshot():
        return _table(f"{payee}-{month:%Y-%m}", format, partial(write_details, payee=find_payee(payee), month=month))


@routes.get("payees", takes=DatedIn, gives=results_of(PayeeOut))
def list_payees(on: date) -> dict[str, Any]:
    """List what is owed to each payee.

    Open months are worked out from every account with an entry in them, which is slow in a large book.
    """
    with snapshot():
        return {"results": standings(on)}


@routes.get("payees/statements", takes=PayeeStatementsIn, gives=results_of(PayeeStatementOut))
def list_payee_statements(**which: Any) -> dict[str, Any]:
    """List a month's statements."""
    return {"results": _statements(**which)}


@routes.get("payees/statements/csv", takes=PayeeStatementsIn, produces=CSV)
def get_payee_statements_csv(**which: Any) -> FileResponse:
    """Download a month's statements as CSV."""
    return _table("statements", "csv", partial(write_statements, statements=_statements(**which)))


@routes.get("payees/statements/xlsx", takes=PayeeStatementsIn, produces=XLSX)
def get_payee_statements_xlsx(**which: Any) -> FileResponse:
    """Download a month's statements as a workbook."""
    return _table("statements", "xlsx", partial(write_statements, statements=_statements(**which)))


@routes.get("payees/statements/pdf", takes=PayeeStatementsIn, produces=PDF)
def get_payee_statements_pdf(**which: Any) -> FileResponse:
    """Download a month's statements, a page each, in the language of `Accept-Language`."""
    return pdf_download("statements", statements_pdf(_statements(**which)))


@routes.get("payees/details/csv", takes=PayeeDetailsIn, produces=CSV)
def get_payee_details_csv(month: date, payee: str) -> FileResponse:
    """Download the rows behind a statement, by supply, as CSV."""
    return _details("csv", month, payee)


@routes.get("payees/details/xlsx", takes=PayeeDetailsIn, produces=XLSX)
def get_payee_details_xlsx(month: date, payee: str) -> FileResponse:
    """Download the rows behind a statement, by supply, as a workbook."""
    return _details("xlsx", month, payee)


_REMITTANCES = Remittance.objects.select_related("entry").prefetch_related("entry__reversals")
routes.rows("remittances", "list_remittances", "List remittances.", _REMITTANCES, RemittanceOut, RemittanceFilter)
routes.whole(
    "payees/terms", "list_payee_terms", "List the terms that staff have set.", PayeeTerms.objects.all(), PayeeTermsOut
)
answers(routes, Remittance, gives=RemittanceOut)
answers(routes, PayeeTerms, gives=PayeeTermsOut)
