from typing import Any

from django.db import migrations

from revma.core.guards import install_guards, remove_guards


def keep_languages(apps: Any, schema_editor: Any) -> None:
    """Bills followed their account's language until now. From here on each keeps its own, which is Greek if unsaid."""
    bills = apps.get_model("billing", "Bill").objects.filter(account__language="en")
    if bills.exists():
        remove_guards(schema_editor.connection.alias)
        bills.update(copied='{"language":"en"}')
        install_guards(schema_editor.connection.alias)


class Migration(migrations.Migration):
    dependencies = [("billing", "0007_stationery")]

    operations = [migrations.RunPython(keep_languages, migrations.RunPython.noop)]
