from django.db import migrations


class Migration(migrations.Migration):
    """The model has a new name, and its table the old one."""

    dependencies = [("billing", "0004_histories_from_bills"), ("contracts", "0002_dated_facts")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("standing", "contracts_standing"),
                migrations.RenameModel("Standing", "BillingState"),
            ]
        )
    ]
