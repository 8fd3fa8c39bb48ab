from django.db import migrations


class Migration(migrations.Migration):
    """The model has a new name, and its table the old one."""

    dependencies = [("billing", "0005_explanations_in_parts")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("basis", "billing_basis"),
                migrations.RenameModel("Basis", "PriceList"),
            ]
        )
    ]
