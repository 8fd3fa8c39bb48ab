import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0006_price_list"),
    ]

    operations = [
        migrations.CreateModel(
            name="FuelMix",
            fields=[
                ("year", models.PositiveSmallIntegerField(primary_key=True, serialize=False, verbose_name="year")),
                (
                    "shares",
                    models.JSONField(
                        help_text="Hundredths of a percent, by the keys of `labels.SOURCES`.", verbose_name="shares"
                    ),
                ),
                ("co2", models.PositiveIntegerField(verbose_name="CO₂ (mg per kWh)")),
                ("made_up", models.BooleanField(default=False, verbose_name="made-up figures")),
            ],
            options={
                "verbose_name": "fuel mix",
                "verbose_name_plural": "fuel mixes",
                "ordering": ["year"],
            },
        ),
        migrations.CreateModel(
            name="Logo",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("png", models.BinaryField()),
            ],
            options={
                "verbose_name": "logo",
                "verbose_name_plural": "logos",
            },
        ),
        migrations.AddField(
            model_name="bill",
            name="copied",
            field=models.TextField(editable=False, help_text="A `Copied`.", null=True),
        ),
        migrations.AddField(
            model_name="pricelist",
            name="fuel_mixes",
            field=models.JSONField(help_text="The rows of `FuelMix`.", null=True),
        ),
        migrations.AddField(
            model_name="pricelist",
            name="layout",
            field=models.PositiveSmallIntegerField(db_default=1, help_text="The version of the bill's template."),
        ),
        migrations.AddField(
            model_name="pricelist",
            name="logo",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.logo",
            ),
        ),
        migrations.CreateModel(
            name="Stationery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "fault_line",
                    models.CharField(default="800 400 4000", max_length=40, verbose_name="ΔΕΔΔΗΕ's fault line"),
                ),
                (
                    "logo",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.logo",
                        verbose_name="logo",
                    ),
                ),
            ],
            options={
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_stationery")],
            },
        ),
    ]
