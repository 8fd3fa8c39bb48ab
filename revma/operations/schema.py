"""What state a database is in: behind this version of Revma, ahead of it, or holding someone's data."""

from collections.abc import Iterable
from functools import cache

from django.apps import apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

Migration = tuple[str, str]

FILLED_BY_MIGRATE = ("django_migrations", "django_content_type", "auth_permission", "auth_group", "contracts_tariff")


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
    shipped, histories = set(FILLED_BY_MIGRATE), set()
    # Shipped settings keep a history, which tells whether anyone has since touched them.
    for model in apps.get_models():
        if original := getattr(model, "instance_type", None):
            shipped.add(original._meta.db_table)
            histories.add(model._meta.db_table)
    with connection.cursor() as cursor:
        for table in sorted(set(connection.introspection.table_names()) - shipped):
            touched = "WHERE history_type <> '+' OR history_user_id IS NOT NULL" if table in histories else ""
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} {touched} LIMIT 1")
            if cursor.fetchone():
                return table
    return None
