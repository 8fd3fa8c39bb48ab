"""Revma's command line for a beat that believes each of its entries last ran two days ago."""

from datetime import timedelta

from celery.beat import ScheduleEntry

from revma.config.cli import main

starting = ScheduleEntry.__init__


def overdue(entry, *arguments, **options):
    starting(entry, *arguments, **options)
    if not entry.total_run_count:
        entry.last_run_at -= timedelta(days=2)


if __name__ == "__main__":
    ScheduleEntry.__init__ = overdue
    main()
