from django.db import migrations


class Migration(migrations.Migration):
    """The model has a new name, and its table the old one."""

    dependencies = [("payments", "0002_dated_facts")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("plan", "payments_plan"),
                migrations.RenameModel("Plan", "InstalmentPlan"),
            ]
        )
    ]
