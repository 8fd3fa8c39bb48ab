"""Triggers that make the database itself refuse to change or remove an issued record.

They are installed after every `migrate`, because Django rebuilds SQLite tables in migrations and loses their triggers.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db import connections

from revma.core.models import Immutable

REFUSE_FUNCTION = """
CREATE OR REPLACE FUNCTION revma_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'rows of ' || TG_TABLE_NAME || ' never change';
END $$
"""


def guarded_tables(using: str = "default") -> list[str]:
    existing = set(connections[using].introspection.table_names())
    tables = (model._meta.db_table for model in apps.get_models() if issubclass(model, Immutable))
    return [table for table in tables if table in existing]


def install_guards(using: str = "default") -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(REFUSE_FUNCTION)
        for table in guarded_tables(using):
            if connection.vendor == "postgresql":
                cursor.execute(
                    f"CREATE OR REPLACE TRIGGER {table}_guard BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
                    "FOR EACH STATEMENT EXECUTE FUNCTION revma_refuse_change()"
                )
                continue
            for action in ("update", "delete"):
                cursor.execute(
                    f"CREATE TRIGGER IF NOT EXISTS {table}_no_{action} BEFORE {action} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, 'rows of {table} never change'); END"
                )


def remove_guards(using: str = "default") -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for table in guarded_tables(using):
            if connection.vendor == "postgresql":
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_guard ON {table}")
            else:
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_update")
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_delete")


@contextmanager
def guards_lifted(using: str = "default") -> Iterator[None]:
    """For a data migration, or for a test that damages the books on purpose."""
    remove_guards(using)
    try:
        yield
    except BaseException:
        # Inside a transaction its rollback puts them back, and PostgreSQL would take no further statement.
        if not connections[using].in_atomic_block:
            install_guards(using)
        raise
    install_guards(using)


def check_guards() -> Iterator[str]:
    connection = connections["default"]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        triggers = {name for (name,) in cursor.fetchall()}
    for table in guarded_tables():
        if f"{table}_guard" not in triggers and not {f"{table}_no_update", f"{table}_no_delete"} <= triggers:
            yield f"The database would allow changes to {table}. Run the migrate command to put its guard back."
