"""What state a database is in: behind this version of Revma, ahead of it, or holding someone's data."""

from collections.abc import Iterable
from functools import cache

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from revma.contracts.models import Supplier

Migration = tuple[str, str]

FILLED_BY_MIGRATE = frozenset(
    {
        *("django_migrations", "django_content_type", "auth_permission", "auth_group", "auth_group_permissions"),
        *("contracts_tariff", "contracts_tariffversion", "contracts_rate", "contracts_supplier"),
        *("contracts_historicaltariffversion", "contracts_historicalrate", "contracts_historicalsupplier"),
    }
)


@cache
def known_migrations() -> frozenset[Migration]:
    return frozenset(MigrationLoader(None).disk_migrations)


def applied_migrations() -> set[Migration]:
    return set(MigrationRecorder(connection).applied_migrations())


def unknown_among(migrations: Iterable[Migration]) -> list[str]:
    """Those that only a later version of Revma has."""
    return sorted(f"{app}.{name}" for app, name in set(migrations) - known_migrations())


def table_in_use() -> str | None:
    """A table that holds more than `migrate` puts into a new database, if there is one."""
    tables = connection.introspection.table_names()
    with connection.cursor() as cursor:
        for table in tables:
            if table in FILLED_BY_MIGRATE and table != Supplier._meta.db_table:
                continue
            entered = "WHERE tax_id <> ''" if table == Supplier._meta.db_table else ""
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} {entered} LIMIT 1")
            if cursor.fetchone():
                return table
    return None
