from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0007_mandates_and_debits"),
    ]

    operations = [
        migrations.AlterField(
            model_name="notice",
            name="kind",
            field=models.CharField(
                choices=[
                    ("expiry", "contract expiry"),
                    ("price_change", "price change"),
                    ("reminder", "payment reminder"),
                    ("plan", "instalment plan"),
                    ("case", "complaint or dispute"),
                    ("withdrawal", "withdrawal from a contract"),
                    ("debit", "coming direct debit"),
                    ("lapse", "lapse of a mandate"),
                    ("ert", "arrears of ΕΡΤ"),
                ],
                max_length=12,
                verbose_name="kind",
            ),
        ),
    ]
