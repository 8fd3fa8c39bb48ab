import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("billing", "0008_languages_of_issued_bills"),
        ("contracts", "0008_month_end"),
        ("ledger", "0006_month_end"),
    ]

    operations = [
        migrations.CreateModel(
            name="ClosedReturns",
            fields=[
                ("month", models.DateField(primary_key=True, serialize=False)),
                ("excise", models.TextField(help_text="An `ExciseReturn`.")),
                ("fee", models.TextField(help_text="A `FeeReturn`.")),
            ],
        ),
        migrations.CreateModel(
            name="ErtHandover",
            fields=[
                ("year", models.PositiveSmallIntegerField(primary_key=True, serialize=False, verbose_name="year")),
                ("on", models.DateField(verbose_name="date")),
            ],
            options={
                "verbose_name": "handover of ΕΡΤ",
                "verbose_name_plural": "handovers of ΕΡΤ",
            },
        ),
        migrations.CreateModel(
            name="OperatorComparison",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "reached",
                    models.CharField(help_text="The last supply done; null when all are.", max_length=9, null=True),
                ),
                ("finished_at", models.DateTimeField(null=True)),
                ("last_bill", models.BigIntegerField(default=0, help_text="The latest when it began.")),
                (
                    "invoiced_days",
                    models.TextField(default="{}", help_text="By charge, the periods that any supply is invoiced for."),
                ),
                (
                    "totals",
                    models.JSONField(default=dict, help_text="By kind, how many differences there are, and their sum."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HandedErt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("due_on", models.DateField(verbose_name="due on")),
                ("amount", models.BigIntegerField(verbose_name="amount (cents)")),
                ("taken_back", models.BigIntegerField(default=0, verbose_name="taken back (cents)")),
                ("taken_back_on", models.DateField(null=True, verbose_name="taken back on")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "bill",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.bill",
                        verbose_name="bill",
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.entry",
                        verbose_name="ledger entry",
                    ),
                ),
                (
                    "handover",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="items", to="accounting.erthandover"
                    ),
                ),
            ],
            options={
                "verbose_name": "ΕΡΤ handed over to the tax authority",
                "verbose_name_plural": "ΕΡΤ handed over to the tax authority",
            },
        ),
        migrations.CreateModel(
            name="LevyDetail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(verbose_name="month")),
                ("payee", models.CharField(max_length=40, verbose_name="payee")),
                ("account_id", models.BigIntegerField(db_index=True, verbose_name="account")),
                ("supply", models.CharField(max_length=9, verbose_name="supply number")),
                ("code", models.CharField(max_length=20, verbose_name="code")),
                ("billed", models.BigIntegerField()),
                ("collected", models.BigIntegerField()),
                ("written_off", models.BigIntegerField()),
                ("handed_over", models.BigIntegerField()),
            ],
            options={
                "verbose_name": "line of a payee's statement",
                "verbose_name_plural": "lines of payees' statements",
                "indexes": [models.Index(fields=["month", "payee", "id"], name="levy_detail_of_statement")],
            },
        ),
        migrations.CreateModel(
            name="OperatorCharge",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("supply", models.CharField(max_length=9, verbose_name="supply number")),
                (
                    "charge",
                    models.CharField(
                        choices=[
                            ("transmission", "Transmission (ADMIE)"),
                            ("distribution", "Distribution (DEDDIE)"),
                            ("yko", "ΥΚΩ (DEDDIE)"),
                            ("etmear", "ΕΤΜΕΑΡ (DAPEEP)"),
                        ],
                        max_length=12,
                        verbose_name="charge",
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                ("invoice", models.CharField(blank=True, max_length=60, verbose_name="invoice")),
                ("credit", models.BooleanField()),
                ("amount", models.BigIntegerField(verbose_name="amount (cents)")),
                (
                    "earlier",
                    models.TextField(
                        blank=True, db_default="", help_text="The amounts that it replaced, with spaces between."
                    ),
                ),
                ("file", models.CharField(max_length=255, verbose_name="file")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("supply", "charge", "first_day", "last_day", "invoice", "credit"),
                        name="operator_charges_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="OperatorDifference",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("supply", models.CharField(max_length=9, verbose_name="supply number")),
                (
                    "charge",
                    models.CharField(
                        choices=[
                            ("transmission", "Transmission (ADMIE)"),
                            ("distribution", "Distribution (DEDDIE)"),
                            ("yko", "ΥΚΩ (DEDDIE)"),
                            ("etmear", "ΕΤΜΕΑΡ (DAPEEP)"),
                        ],
                        max_length=12,
                        verbose_name="charge",
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("differs", "amounts differ"),
                            ("not_invoiced", "billed, not invoiced"),
                            ("not_supplied", "not supplied then"),
                            ("unknown", "unknown supply"),
                            ("not_cleared", "not cleared yet"),
                            ("billed_elsewhere", "billed by another system"),
                        ],
                        max_length=16,
                        verbose_name="kind",
                    ),
                ),
                ("invoiced", models.BigIntegerField()),
                ("billed", models.BigIntegerField()),
                ("size", models.BigIntegerField(help_text="The difference without its sign, to sort by.")),
                (
                    "shared",
                    models.BooleanField(
                        help_text="Whether an amount was shared by days, because periods do not coincide."
                    ),
                ),
                ("invoices", models.TextField(blank=True)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["supply"], name="operator_difference_of_supply"),
                    models.Index(fields=["-size", "id"], name="operator_difference_by_size"),
                    models.Index(fields=["kind", "-size", "id"], name="operator_difference_by_kind"),
                ],
            },
        ),
        migrations.CreateModel(
            name="PayeeTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("payee", models.CharField(max_length=40, verbose_name="payee")),
                ("valid_from", models.DateField(verbose_name="first month")),
                ("percent", models.DecimalField(decimal_places=3, max_digits=6, verbose_name="commission (%)")),
                ("months", models.PositiveSmallIntegerField(verbose_name="months until the statement is due")),
                ("day", models.PositiveSmallIntegerField(verbose_name="day of that month")),
                ("days_to_pay", models.PositiveSmallIntegerField(verbose_name="days from then until payment is due")),
            ],
            options={
                "verbose_name": "payee's terms",
                "verbose_name_plural": "payees' terms",
                "constraints": [
                    models.UniqueConstraint(fields=("payee", "valid_from"), name="one_set_of_terms_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="Remittance",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("payee", models.CharField(max_length=40, verbose_name="payee")),
                ("month", models.DateField(verbose_name="month")),
                ("amount", models.BigIntegerField(verbose_name="amount (cents)")),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="remittance",
                        to="ledger.entry",
                        verbose_name="ledger entry",
                    ),
                ),
            ],
            options={
                "verbose_name": "remittance",
                "verbose_name_plural": "remittances",
            },
        ),
        migrations.CreateModel(
            name="PayeeStatement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(verbose_name="month")),
                ("payee", models.CharField(max_length=40, verbose_name="payee")),
                ("name", models.TextField(default="", help_text="A municipality's, as it was when the month closed.")),
                (
                    "charges",
                    models.JSONField(default=dict, help_text="By line code, what the month added to its `Share`."),
                ),
                ("supplies", models.PositiveIntegerField(default=0, help_text="Those with any figure in the month.")),
                (
                    "bills",
                    models.PositiveIntegerField(
                        default=0, help_text="Those issued in the month that carry the charge."
                    ),
                ),
                (
                    "bills_paid",
                    models.PositiveIntegerField(default=0, help_text="Those of any month on which some was collected."),
                ),
                ("percent", models.DecimalField(decimal_places=3, max_digits=6)),
                ("commission", models.BigIntegerField()),
                (
                    "brought_forward",
                    models.BigIntegerField(help_text="The month before's `payable`, if that was negative."),
                ),
                ("statement_due", models.DateField()),
                ("payment_due", models.DateField()),
                ("assumed", models.BooleanField(help_text="Whether nobody had confirmed its commission and dates.")),
                (
                    "entry",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payee_statement",
                        to="ledger.entry",
                    ),
                ),
            ],
            options={
                "verbose_name": "payee's statement",
                "verbose_name_plural": "payees' statements",
                "constraints": [models.UniqueConstraint(fields=("month", "payee"), name="one_statement_a_month")],
            },
        ),
    ]
