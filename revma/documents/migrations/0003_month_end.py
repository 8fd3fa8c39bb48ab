import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0008_languages_of_issued_bills"),
        ("contracts", "0008_month_end"),
        ("documents", "0002_resending"),
    ]

    operations = [
        migrations.CreateModel(
            name="MappingVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("text", models.TextField(help_text="In TOML.", verbose_name="mapping")),
                ("saved_by_staff", models.BooleanField(db_default=True)),
                ("actor", models.CharField(blank=True, max_length=150, verbose_name="by")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="recorded at"
                    ),
                ),
            ],
            options={
                "verbose_name": "version of the myDATA mapping",
                "verbose_name_plural": "versions of the myDATA mapping",
            },
        ),
        migrations.CreateModel(
            name="Reconciliation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(unique=True, verbose_name="month")),
                (
                    "started_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="started at"
                    ),
                ),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished at")),
                (
                    "following",
                    models.JSONField(default=dict, help_text="Asks for the next page; null after the last.", null=True),
                ),
                (
                    "compared_through",
                    models.BigIntegerField(default=0, help_text="The id of the last bill that was compared."),
                ),
                ("listed", models.PositiveIntegerField(default=0)),
                ("agreeing", models.PositiveIntegerField(default=0)),
                (
                    "unregistered",
                    models.PositiveIntegerField(default=0, help_text="Documents with no MARK, here or there."),
                ),
            ],
            options={
                "verbose_name": "reconciliation with myDATA",
                "verbose_name_plural": "reconciliations with myDATA",
            },
        ),
        migrations.CreateModel(
            name="Sending",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("on", models.BooleanField()),
                ("sending_resumes", models.DateTimeField(null=True)),
                ("listing_resumes", models.DateTimeField(null=True)),
                (
                    "service",
                    models.CharField(db_default="", help_text="Tells whose MARK `last_mark` is.", max_length=64),
                ),
                ("last_mark", models.BigIntegerField(db_default=0, help_text="One that the service gave lately.")),
                ("look", models.JSONField(help_text="How far the look that is under way has come.", null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Difference",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("missing", "missing there"),
                            ("unknown", "unknown here"),
                            ("twice", "registered twice"),
                            ("other_mark", "another MARK"),
                            ("other_amounts", "other amounts"),
                            ("adopted", "its lost MARK was adopted"),
                        ],
                        max_length=15,
                        verbose_name="kind",
                    ),
                ),
                ("number", models.CharField(max_length=110, verbose_name="number")),
                ("here", models.TextField(blank=True, verbose_name="in Revma")),
                ("there", models.TextField(blank=True, verbose_name="in myDATA")),
                (
                    "reconciliation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="differences",
                        to="documents.reconciliation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Registration",
            fields=[
                (
                    "bill",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="registration",
                        serialize=False,
                        to="billing.bill",
                        verbose_name="bill",
                    ),
                ),
                ("issued_on", models.DateField(null=True, verbose_name="issued on")),
                (
                    "channel",
                    models.CharField(
                        choices=[("own", "the supplier's own keys"), ("provider", "a licensed provider")],
                        max_length=10,
                        verbose_name="channel",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "waiting"),
                            ("sending", "being sent"),
                            ("accepted", "accepted"),
                            ("refused", "refused"),
                            ("void", "nothing to register"),
                        ],
                        db_default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("code", models.CharField(blank=True, db_default="", max_length=20, verbose_name="error code")),
                ("cause", models.TextField(blank=True, db_default="", verbose_name="cause")),
                (
                    "claim",
                    models.CharField(
                        db_default="", help_text="Of the call or the look that has taken it.", max_length=16
                    ),
                ),
                ("not_before", models.DateTimeField(help_text="When it may next be sent, or looked for.", null=True)),
                (
                    "after_mark",
                    models.BigIntegerField(help_text="If the service may have it, its MARK is above this.", null=True),
                ),
                (
                    "most",
                    models.PositiveIntegerField(
                        help_text="The size of its batch, after one was refused whole.", null=True
                    ),
                ),
            ],
            options={
                "verbose_name": "registration with myDATA",
                "verbose_name_plural": "registrations with myDATA",
                "indexes": [models.Index(fields=["state", "channel", "bill"], name="registration_by_state")],
            },
        ),
        migrations.CreateModel(
            name="InvoiceReferences",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since", models.DateField(verbose_name="for bills issued from")),
                ("buyer_reference", models.CharField(blank=True, max_length=200, verbose_name="buyer reference")),
                ("order_reference", models.CharField(blank=True, max_length=100, verbose_name="purchase order")),
                (
                    "contract_reference",
                    models.CharField(blank=True, max_length=100, verbose_name="contract reference (ΑΔΑΜ)"),
                ),
                (
                    "authority_code",
                    models.CharField(blank=True, max_length=100, verbose_name="code of the contracting authority"),
                ),
                ("budget_reference", models.CharField(blank=True, max_length=100, verbose_name="budget reference")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoice_references",
                        to="contracts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "invoice references",
                "verbose_name_plural": "invoice references",
                "constraints": [
                    models.UniqueConstraint(fields=("account", "since"), name="one_set_of_references_a_day")
                ],
            },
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
                "verbose_name": "MARK",
                "verbose_name_plural": "MARKs",
                "constraints": [models.UniqueConstraint(fields=("bill", "credit"), name="document_marked_once")],
            },
        ),
        migrations.CreateModel(
            name="ListedDocument",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=110)),
                ("facts", models.TextField(help_text="A `mydata.client.Listed`.")),
                (
                    "reconciliation",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="documents.reconciliation",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["reconciliation", "number"], name="listed_by_number")],
            },
        ),
        migrations.CreateModel(
            name="SentDocument",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("credit", models.BooleanField()),
                ("type", models.CharField(max_length=5)),
                ("issuer", models.CharField(max_length=9)),
                ("credited_mark", models.BigIntegerField(null=True)),
                (
                    "bill",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.bill"
                    ),
                ),
                (
                    "mapping",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.mappingversion",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("bill", "credit"), name="document_sent_as_one_type")],
            },
        ),
    ]
