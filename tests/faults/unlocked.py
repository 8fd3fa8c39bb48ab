"""Revma's command line with the lock on accounts taken out, to show that the race tests need it."""

from django.db.models import QuerySet

from revma.config.cli import main

locking = QuerySet.select_for_update


def unless_accounts(rows, *arguments, **options):
    return rows if rows.model._meta.label == "contracts.Account" else locking(rows, *arguments, **options)


if __name__ == "__main__":
    QuerySet.select_for_update = unless_accounts
    main()
