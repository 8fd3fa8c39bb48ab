from datetime import date
from typing import Any, get_args

from django.utils import translation
from rest_framework import serializers

from revma.api.acting import answers, shape_of
from revma.api.fields import DatedIn, Day, Flag, OneOf, Text
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Euros, Figure, Kwh, Output, Record
from revma.billing import quoting
from revma.billing.labels import LINES
from revma.contracts.arguments import SITE, signed_by_default, site_in
from revma.contracts.models import Rate, Tariff, TariffVersion
from revma.contracts.summary import price_summary
from revma.core.declaring import Argument
from revma.core.scopes import Scope
from revma.pricing.rates import KINDS
from revma.pricing.tariff import Colour

routes = Routes("Tariffs and quotes", "What is sold, at which prices, and what it would cost a customer.")


class TariffVersionOut(Record):
    colour = serializers.ChoiceField(get_args(Colour), source="terms.colour")
    categories = serializers.ListField(child=serializers.CharField(), source="terms.categories")
    needs_interval_meter = serializers.BooleanField(source="terms.hourly")
    fixed_per_30_days = Figure(source="terms.fixed_per_30_days")
    term_months = serializers.IntegerField(source="terms.term_months", allow_null=True)
    fallback = serializers.CharField(source="terms.fallback", allow_null=True)
    prices = serializers.SerializerMethodField(help_text="In words.")
    assumed = serializers.ListField(
        child=serializers.CharField(), source="terms.assumed", help_text="Keys whose values no source gives."
    )
    toml = serializers.CharField(source="source", help_text="The tariff file.")

    class Meta:
        model = TariffVersion
        fields = [
            *("tariff", "valid_from", "colour", "categories", "needs_interval_meter", "fixed_per_30_days"),
            *("term_months", "fallback", "prices", "cause", "assumed", "confirmed", "used", "toml"),
        ]

    def get_prices(self, version: TariffVersion) -> list[str]:
        return price_summary(version.terms)


class TariffOut(Record):
    versions = TariffVersionOut(many=True)

    class Meta:
        model = Tariff
        fields = ["code", "name", "versions"]


class TariffsOut(Output):
    results = TariffOut(many=True)


class RateOut(Record):
    unit = serializers.CharField()

    class Meta:
        model = Rate
        fields = ["id", "name", "customer_class", "valid_from", "value", "unit", "assumed"]


class QuoteLineOut(Output):
    code = serializers.ChoiceField(list(LINES))
    first_day = serializers.DateField(source="period.start")
    last_day = serializers.DateField(source="period.last_day")
    quantity = Figure(allow_null=True)
    unit_price = Figure(allow_null=True)
    amount = Euros()
    explanation = serializers.CharField()
    detail = serializers.CharField()


class QuoteOut(Output):
    tariff = serializers.CharField(source="tariff.code")
    first_day = serializers.DateField(source="period.start")
    last_day = serializers.DateField(source="period.last_day")
    kwh = Kwh(source="wh")
    total = Euros(help_text="The sum of the lines, without the guarantee.")
    guarantee = Euros(help_text="What the first bill would add to that.")
    term_last_day = serializers.DateField(source="last_day", allow_null=True)
    prices_through = serializers.DateField(
        allow_null=True, help_text="Set if the month's market prices are not known, and those up to this day stood in."
    )
    note = serializers.CharField()
    lines = QuoteLineOut(many=True)


class RateFilter(Paged):
    name = OneOf(list(KINDS))
    assumed = Flag()


@routes.get("tariffs", gives=TariffsOut)
def list_tariffs() -> dict[str, Any]:
    """List every tariff, with its versions."""
    return {"results": Tariff.objects.prefetch_related("versions")}


routes.one("tariffs/<slug:tariff>", "get_tariff", "Show a tariff, by its code.", TariffOut)
routes.rows(
    "rates", "list_rates", "List regulated rates, taxes and billing settings.", Rate.objects.all(), RateOut, RateFilter
)


with translation.override(None):
    SiteIn = shape_of("SiteIn", [Argument(name, kind, not kind.optional) for name, kind in SITE.items()], DatedIn)


class QuoteIn(SiteIn):  # type: ignore[misc, valid-type]
    tariff = Text(60)
    start = Day(required=False, help_text="Unless given, the business date.")
    signed = Day(required=False, help_text="Unless given, today, or `start` if that is earlier.")
    mandate = Flag(default=False, help_text="Whether the customer will pay by direct debit.")


@routes.post("quotes", Scope.QUOTES, takes=QuoteIn, gives=QuoteOut, writes=False)
def quote(tariff: str, on: date, mandate: bool, **given: Any) -> quoting.PriceQuote:
    """Price a contract's first month at the declared use, as a real bill is priced.

    Nothing is stored. It is refused if the connection may not have the tariff.
    """
    start = given.get("start", on)
    signed = given.get("signed") or signed_by_default(start)
    return quoting.quote(site_in(given), tariff, start, on=on, signed=signed, mandate=mandate)


answers(routes, "add_tariff", gives=TariffVersionOut, fill=lambda saved, **_given: saved[0])
