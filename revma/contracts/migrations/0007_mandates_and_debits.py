import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0006_words_of_accounts"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalsupplier",
            name="debit_format",
            field=models.CharField(
                blank=True,
                choices=[("pain.008.001.02", "pain.008.001.02"), ("pain.008.001.08", "pain.008.001.08")],
                db_default="pain.008.001.02",
                default="pain.008.001.02",
                max_length=15,
                verbose_name="format of direct-debit files",
            ),
        ),
        migrations.AddField(
            model_name="historicalsupplier",
            name="debit_notice_days",
            field=models.PositiveSmallIntegerField(
                blank=True,
                db_default=14,
                default=14,
                help_text="14, unless your contracts agree another period.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(60)],
                verbose_name="days of notice before a direct debit",
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="bic",
            field=models.CharField(blank=True, db_default="", default="", max_length=11, verbose_name="BIC"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="country",
            field=models.CharField(blank=True, db_default="", default="", max_length=2, verbose_name="country"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="first_terms",
            field=models.JSONField(blank=True, null=True, verbose_name="before any amendment"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="last_used_on",
            field=models.DateField(blank=True, null=True, verbose_name="last used in another system on"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="postcode",
            field=models.CharField(blank=True, db_default="", default="", max_length=16, verbose_name="postcode"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="signed_on",
            field=models.DateField(blank=True, null=True, verbose_name="signed on, if before it was requested"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="stem",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                max_length=35,
                verbose_name="Revma's own reference, if it goes by another",
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="street",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=70, verbose_name="street and number"
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="town",
            field=models.CharField(blank=True, db_default="", default="", max_length=35, verbose_name="town"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="used_before",
            field=models.BooleanField(blank=True, null=True, verbose_name="used in another system"),
        ),
        migrations.AddField(
            model_name="supplier",
            name="debit_format",
            field=models.CharField(
                blank=True,
                choices=[("pain.008.001.02", "pain.008.001.02"), ("pain.008.001.08", "pain.008.001.08")],
                db_default="pain.008.001.02",
                default="pain.008.001.02",
                max_length=15,
                verbose_name="format of direct-debit files",
            ),
        ),
        migrations.AddField(
            model_name="supplier",
            name="debit_notice_days",
            field=models.PositiveSmallIntegerField(
                blank=True,
                db_default=14,
                default=14,
                help_text="14, unless your contracts agree another period.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(60)],
                verbose_name="days of notice before a direct debit",
            ),
        ),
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
                ],
                max_length=12,
                verbose_name="kind",
            ),
        ),
        migrations.CreateModel(
            name="MandateReference",
            fields=[
                (
                    "key",
                    models.CharField(
                        max_length=35, primary_key=True, serialize=False, verbose_name="mandate reference"
                    ),
                ),
                ("current", models.CharField(db_index=True, max_length=35, verbose_name="present reference")),
                (
                    "group",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mandate_references",
                        to="contracts.accountgroup",
                    ),
                ),
                (
                    "mandate",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="references",
                        to="contracts.mandate",
                    ),
                ),
            ],
            options={
                "verbose_name": "reference of a mandate",
                "verbose_name_plural": "references of mandates",
            },
        ),
    ]
