"""Triggers that make the database itself refuse to change an issued record, or to add one to a closed month.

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
_CLOSED = "ledger_closedmonth"
_BOOKED_ON = {"ledger_entry": "coalesce({row}.booked_on, {row}.day)", "billing_bill": "{row}.issued_on"}
# Once a statement, since a batch is one COPY. The lock makes it wait for a month that is being closed.
_CLOSED_ON_POSTGRES = """
CREATE OR REPLACE FUNCTION revma_{table}_closed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    LOCK TABLE {closed} IN ROW SHARE MODE;
    IF (SELECT min({day}) FROM added) <= (SELECT max(last_day) FROM {closed}) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'a row of {table} is dated in a closed month';
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER {table}_closed AFTER INSERT ON {table} REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION revma_{table}_closed()
"""
_CLOSED_ON_SQLITE = """
CREATE TRIGGER IF NOT EXISTS {table}_closed BEFORE INSERT ON {table} WHEN {day} <= (SELECT max(last_day) FROM {closed})
BEGIN SELECT RAISE(ABORT, 'a row of {table} is dated in a closed month'); END
"""


def guarded_tables(using: str = "default") -> list[str]:
    existing = set(connections[using].introspection.table_names())
    tables = (model._meta.db_table for model in apps.get_models() if issubclass(model, Immutable))
    return [table for table in tables if table in existing]


def _dated_tables(using: str = "default") -> list[str]:
    existing = connections[using].introspection.table_names()
    return [table for table in _BOOKED_ON if table in existing and _CLOSED in existing]


def install_guards(using: str = "default") -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        trigger, row = (
            (_CLOSED_ON_POSTGRES, "added") if connection.vendor == "postgresql" else (_CLOSED_ON_SQLITE, "new")
        )
        for table in _dated_tables(using):
            cursor.execute(trigger.format(table=table, closed=_CLOSED, day=_BOOKED_ON[table].format(row=row)))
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


def remove_date_guards(using: str = "default") -> None:
    """SQLite cannot rebuild a table that another's trigger reads, so these go before a migration."""
    connection = connections[using]
    for table in _dated_tables(using):
        on_table = f" ON {table}" * (connection.vendor == "postgresql")
        connection.cursor().execute(f"DROP TRIGGER IF EXISTS {table}_closed{on_table}")


def remove_guards(using: str = "default") -> None:
    connection = connections[using]
    remove_date_guards(using)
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
    for table in _dated_tables():
        if f"{table}_closed" not in triggers:
            yield f"The database would add to {table} in a closed month. Run the migrate command to put its guard back."
