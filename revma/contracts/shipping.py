"""The tariffs and rates that come with Revma. `migrate` adds those that a database has never had."""

import tomllib
from pathlib import Path
from typing import Any

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from revma.contracts.models import Rate, Supplier, Tariff, TariffVersion
from revma.pricing import rates
from revma.pricing.catalogue import CatalogueData
from revma.pricing.tariff import parse_tariff

SHIPPED = Path(__file__).with_name("shipped")


def shipped_tariffs() -> tuple[str, ...]:
    return tuple(path.read_text(encoding="utf-8") for path in sorted((SHIPPED / "tariffs").glob("*.toml")))


def shipped_rates() -> list[tuple[rates.Rate, bool]]:
    """Each rate, and whether it is assumed."""
    tables = tomllib.loads((SHIPPED / "rates.toml").read_text(encoding="utf-8"))
    return [
        (rates.Rate(name, entry.get("class", ""), entry["from"], entry["value"]), entry.get("assumed", False))
        for name, entries in tables.items()
        for entry in entries
    ]


def shipped_catalogue() -> CatalogueData:
    return CatalogueData(shipped_tariffs(), tuple(rate for rate, _assumed in shipped_rates()))


@transaction.atomic
def install_shipped(**_signal: Any) -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan([node for node in executor.loader.graph.leaf_nodes() if node[0] == "contracts"]):
        return  # migrating to an earlier state, which today's models do not fit
    Supplier.objects.get_or_create(pk=1)

    # History remembers what an operator has since changed or removed, so that it is not brought back.
    known = set(TariffVersion.history.values_list("tariff_id", "valid_from"))
    for source in shipped_tariffs():
        terms = parse_tariff(source)
        if (terms.code, terms.valid_from) not in known:
            tariff, _created = Tariff.objects.get_or_create(code=terms.code, defaults={"name": terms.name})
            TariffVersion.objects.get_or_create(tariff=tariff, valid_from=terms.valid_from, defaults={"source": source})

    known = set(Rate.history.values_list("name", "customer_class", "valid_from"))
    for rate, assumed in shipped_rates():
        if (rate.name, rate.customer_class, rate.valid_from) not in known:
            Rate.objects.get_or_create(
                name=rate.name,
                customer_class=rate.customer_class,
                valid_from=rate.valid_from,
                defaults={"value": rate.value, "assumed": assumed},
            )
