from datetime import date
from decimal import Decimal
from typing import Any, get_args

from django.http import FileResponse
from rest_framework import serializers

from revma.api.downloads import PDF, pdf_download
from revma.api.fields import DatedIn, Month, Number
from revma.api.operations import Routes
from revma.api.showing import Euros, Figure, Output
from revma.contracts.models import Tariff
from revma.insight import sheets
from revma.insight.sheets.examples import EXAMPLE_KWH
from revma.pricing.tariff import Colour

routes = Routes("Price sheets", "What customers are told of prices, in the language of `Accept-Language`.")


class TermOut(Output):
    title = serializers.SerializerMethodField()
    text = serializers.SerializerMethodField()

    def get_title(self, term: tuple[str, str]) -> str:
        return term[0]

    def get_text(self, term: tuple[str, str]) -> str:
        return term[1]


class PriceRowOut(Output):
    tea_per_kwh = Figure(source="tea")
    prices_per_kwh = serializers.ListField(child=Figure(), source="prices", help_text="One for each of `columns`.")


class PriceExampleOut(Output):
    tea_per_kwh = Figure(source="tea")
    price_per_kwh = Figure(source="price")
    monthly_cost = Euros(help_text=f"The fixed charge and {EXAMPLE_KWH} kWh, before discounts and VAT.")


class PriceExtremesOut(Output):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    days = serializers.IntegerField(help_text="How many of them have prices on record.")
    lowest = PriceExampleOut()
    highest = PriceExampleOut()
    mean = PriceExampleOut()


class HourlyPricesOut(Output):
    ever = PriceExtremesOut(allow_null=True, help_text="Since November 2020, as far as prices are on record.")
    last_month = PriceExtremesOut(allow_null=True)
    last_year = PriceExtremesOut(allow_null=True)
    expected = PriceExampleOut(allow_null=True)
    expected_from = PriceExtremesOut(allow_null=True, help_text="The days whose mean stands in, if none was given.")


class PrecontractSheetOut(Output):
    tariff = serializers.CharField()
    name = serializers.CharField()
    colour = serializers.ChoiceField(get_args(Colour))
    on = serializers.DateField()
    terms = TermOut(many=True)
    columns = serializers.ListField(child=serializers.CharField())
    table = PriceRowOut(many=True, help_text="The price at each ΤΕΑ; empty for a flat or an hourly tariff.")
    table_notes = serializers.ListField(child=serializers.CharField())
    hourly = HourlyPricesOut(source="dynamic", allow_null=True)
    assumed = serializers.ListField(child=serializers.CharField(), help_text="Terms that nobody has confirmed.")


class AnnouncedPriceOut(Output):
    applies_to = serializers.CharField(source="scope")
    price_per_kwh = Figure(source="per_kwh")
    working = serializers.CharField()


class AnnouncedTariffOut(Output):
    tariff = serializers.CharField()
    name = serializers.CharField()
    colour = serializers.ChoiceField(get_args(Colour))
    valid_from = serializers.DateField(help_text="Of the version.")
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    locked = serializers.BooleanField(help_text="An earlier version, which some contracts keep under a price lock.")
    fixed_per_30_days = Figure()
    prices = AnnouncedPriceOut(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    waiting = serializers.CharField(help_text="Why its prices cannot be announced yet; otherwise empty.")


class PriceAnnouncementOut(Output):
    month = serializers.SerializerMethodField(help_text="As `YYYY-MM`.")
    on = serializers.DateField()
    tariffs = AnnouncedTariffOut(many=True)

    def get_month(self, announcement: sheets.Announcement) -> str:
        return f"{announcement.month:%Y-%m}"


class SheetIn(DatedIn):
    expected_eur_per_mwh = Number(
        5,
        2,
        "105.50",
        signed=True,
        source="expected_tea",
        required=False,
        help_text="The supplier's forecast of ΤΕΑ, for an hourly tariff.",
    )


class AnnouncementIn(DatedIn):
    month = Month()


@routes.get("tariffs/<slug:tariff>/precontract-sheet", takes=SheetIn, gives=PrecontractSheetOut)
def get_precontract_sheet(tariff: Tariff, on: date, expected_tea: Decimal | None = None) -> sheets.Sheet:
    """Show what a customer is told of a tariff before signing."""
    return sheets.precontract_sheet(tariff=tariff.code, on=on, expected_tea=expected_tea)


@routes.get("tariffs/<slug:tariff>/precontract-sheet/pdf", takes=SheetIn, produces=PDF)
def get_precontract_sheet_pdf(tariff: Tariff, **given: Any) -> FileResponse:
    """Download a tariff's pre-contract sheet."""
    return pdf_download(tariff.code, sheets.precontract_pdf(get_precontract_sheet(tariff, **given)))


@routes.get("price-announcement", takes=AnnouncementIn, gives=PriceAnnouncementOut)
def get_price_announcement(month: date, on: date) -> sheets.Announcement:
    """Show a month's prices, with their working.

    A provisional price is never announced.
    """
    return sheets.announce_prices(month=month, on=on)


@routes.get("price-announcement/pdf", takes=AnnouncementIn, produces=PDF)
def get_price_announcement_pdf(month: date, on: date) -> FileResponse:
    """Download a month's price announcement."""
    return pdf_download(f"prices-{month:%Y-%m}", sheets.announcement_pdf(get_price_announcement(month, on)))
