"""The stored tariffs, rates and campaigns, as pricing needs them."""

from decimal import Decimal
from functools import lru_cache

from revma.contracts.models import FreeHours, MunicipalRate, Promotion, Rate, Subsidy, TariffVersion
from revma.pricing import discounts, rates
from revma.pricing.catalogue import Catalogue, CatalogueData, PriceNotice
from revma.pricing.money import plain
from revma.pricing.period import Period


def current_catalogue() -> Catalogue:
    """Six small queries; the parsing is done once per process until something changes."""
    versions = list(TariffVersion.objects.values_list("source", "tariff", "valid_from", "notice_from", "notice_until"))
    columns = ("name", "customer_class", "valid_from", "value")
    return catalogue_of(
        CatalogueData(
            tariffs=tuple(source for source, *_rest in versions),
            rates=(
                *(rates.Rate(*row) for row in Rate.objects.values_list(*columns)),
                *(
                    rates.Rate(name, customer_class, day, plain(value), code)
                    for name, customer_class, day, value, code in MunicipalRate.objects.values_list(
                        *columns, "municipality"
                    )
                ),
            ),
            notices=tuple(
                PriceNotice(code, day, Period(saved, until))
                for _source, code, day, saved, until in versions
                if saved and until
            ),
            promotions=tuple(map(_promotion, Promotion.objects.order_by("first_day", "pk"))),
            subsidies=tuple(
                discounts.Subsidy(each.month, each.customer_class, Decimal(plain(each.per_kwh)))
                for each in Subsidy.objects.order_by("month", "pk")
            ),
            free_hours=tuple(FreeHours.objects.order_by("day").values_list("day", "start")),
        )
    )


@lru_cache(maxsize=16)
def catalogue_of(data: CatalogueData) -> Catalogue:
    return Catalogue(data)


def _promotion(promotion: Promotion) -> discounts.Promotion:
    return discounts.Promotion(
        name=promotion.name,
        period=Period.inclusive(promotion.first_day, promotion.last_day),
        target="fixed" if promotion.target == Promotion.Target.FIXED else "base",
        value=Decimal(plain(promotion.value)),
        is_percent=promotion.is_percent,
        tariffs=(promotion.tariff_id,) if promotion.tariff_id else (),
    )


def assumed_values() -> list[str]:
    """Every value that no source gives and no operator has confirmed."""
    versions = [version for version in TariffVersion.objects.filter(confirmed=False) if version.terms.assumed]
    return [
        *(f"tariff {version}: {', '.join(version.terms.assumed)}" for version in versions),
        *(f"rate {rate.in_codes}" for rate in Rate.objects.filter(assumed=True)),
    ]
