import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0008_languages_of_issued_bills"),
        ("documents", "0002_resending"),
    ]

    operations = [
        migrations.CreateModel(
            name="Registration",
            fields=[
                (
                    "bill",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="registration",
                        serialize=False,
                        to="billing.bill",
                        verbose_name="bill",
                    ),
                ),
                ("channel", models.CharField(max_length=10, verbose_name="channel")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "waiting"),
                            ("sending", "being sent"),
                            ("accepted", "accepted"),
                            ("refused", "refused"),
                        ],
                        db_default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("cause", models.TextField(blank=True, db_default="", verbose_name="cause")),
            ],
        ),
        migrations.CreateModel(
            name="Mark",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("credit", models.BooleanField(verbose_name="credit note")),
                ("type", models.CharField(max_length=5, verbose_name="document type")),
                ("mark", models.BigIntegerField(unique=True, verbose_name="MARK")),
                ("uid", models.CharField(max_length=40, verbose_name="UID")),
                ("qr_url", models.TextField(blank=True, verbose_name="QR link")),
                ("made_up", models.BooleanField(db_default=False, verbose_name="made up")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="recorded at"
                    ),
                ),
                (
                    "bill",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="marks",
                        to="billing.bill",
                        verbose_name="bill",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("bill", "credit"), name="document_marked_once")],
            },
        ),
    ]
