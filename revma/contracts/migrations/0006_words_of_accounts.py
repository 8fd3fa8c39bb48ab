"""Index the accounts and groups that are already there, a page at a time."""

from typing import Any

from django.db import migrations

from revma.contracts.spelling import keys_of
from revma.core.bulk import insert_rows

PAGE = 5000


def _index(words: Any, owner: str, rows: Any) -> None:
    words.objects.all().delete()
    rows, last = rows.order_by("pk"), 0
    while page := list(rows.filter(pk__gt=last)[:PAGE]):
        insert_rows(words, (owner, "word"), [(pk, key) for pk, *texts in page for key in keys_of(*texts)])
        last = page[-1][0]


def index_words(apps: Any, _editor: Any) -> None:
    accounts = apps.get_model("contracts", "Account").objects.filter(customer__erased_on=None)
    texts = accounts.values_list("pk", "customer__name", "customer__address", "supply__address")
    _index(apps.get_model("contracts", "AccountWord"), "account_id", texts)
    groups = apps.get_model("contracts", "AccountGroup").objects.filter(payer__erased_on=None)
    _index(apps.get_model("contracts", "GroupWord"), "group_id", groups.values_list("pk", "name"))


class Migration(migrations.Migration):
    dependencies = [("contracts", "0005_contacts_and_search")]
    operations = [migrations.RunPython(index_words, migrations.RunPython.noop)]
