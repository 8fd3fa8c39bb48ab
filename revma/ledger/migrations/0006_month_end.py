from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0005_bank_books"),
    ]

    operations = [
        migrations.CreateModel(
            name="ClosedMonth",
            fields=[
                ("last_day", models.DateField(primary_key=True, serialize=False, verbose_name="last day")),
                ("closed_on", models.DateField(verbose_name="closed on")),
                (
                    "journal",
                    models.CharField(help_text="A digest of the month's journal, for the audit.", max_length=64),
                ),
            ],
            options={
                "verbose_name": "closed month",
                "verbose_name_plural": "closed months",
            },
        ),
        migrations.AddField(
            model_name="entry",
            name="booked_on",
            field=models.DateField(
                help_text="Empty unless its date was in a closed month.", null=True, verbose_name="booked on"
            ),
        ),
    ]
