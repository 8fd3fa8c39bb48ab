"""Gives each stored day the rank of its source, as far as its history shows it. No value changes."""

import re
from itertools import groupby
from typing import Any

from django.db import migrations, models

PUBLISHER = 2
ENTSOE = re.compile(r"entso|a44|energy.prices|day.ahead.prices|\.xml$", re.IGNORECASE)


def rank_prices(apps: Any, editor: Any) -> None:
    """Only the exchange's files have a version, and whatever came after them inherited it.

    What then changed their prices was ENTSO-E if it is so named or left one price all day, and else a correction.
    """
    days, ranked = apps.get_model("market", "PriceDay").objects.using(editor.connection.alias), []
    rows = (
        days.filter(version__gt=0).order_by("day", "revision").values_list("day", "version", "pk", "source", "prices")
    )
    for _day_and_version, revisions in groupby(rows.iterator(), key=lambda row: row[:2]):
        published = b""
        for _day, _version, pk, source, packed in revisions:
            prices = bytes(packed)
            published = prices if not published or "EL-DAM" in source.upper() else published
            is_flat = prices == prices[:4] * (len(prices) // 4)
            if prices == published or not (is_flat or ENTSOE.search(source)):
                ranked.append(pk)
    for at in range(0, len(ranked), 500):
        days.filter(pk__in=ranked[at : at + 500]).update(rank=PUBLISHER)


def rank_uplift(apps: Any, editor: Any) -> None:
    """Only ADMIE's files give a day in several periods, or have a version."""
    days = apps.get_model("market", "UpliftDay").objects.using(editor.connection.alias)
    theirs = days.filter(models.Q(periods__gt=1) | models.Q(version__gt=0))
    so_far = theirs.filter(day=models.OuterRef("day"), revision__lte=models.OuterRef("revision"))
    days.filter(models.Exists(so_far)).update(rank=PUBLISHER)


class Migration(migrations.Migration):
    dependencies = [("market", "0001_initial")]

    operations = [
        *(
            migrations.AddField(
                model_name=name,
                name="rank",
                field=models.PositiveSmallIntegerField(
                    choices=[(1, "another source"), (2, "the exchange or ADMIE")],
                    db_default=1,
                    default=1,
                    verbose_name="rank of the source",
                ),
            )
            for name in ("priceday", "upliftday")
        ),
        migrations.RunPython(rank_prices, migrations.RunPython.noop),
        migrations.RunPython(rank_uplift, migrations.RunPython.noop),
    ]
