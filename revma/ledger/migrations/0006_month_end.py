from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0008_month_end"),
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
        migrations.AlterField(
            model_name="entry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("opening", "opening balance"),
                    ("bill", "bill"),
                    ("cancellation", "cancellation"),
                    ("payment", "payment"),
                    ("reversal", "reversal"),
                    ("refund", "refund"),
                    ("adjustment", "adjustment"),
                    ("interest", "interest"),
                    ("write_off", "write-off"),
                    ("recovery", "written-off debt restored"),
                    ("handover", "ΕΡΤ handed over to the tax authority"),
                    ("remittance", "remittance"),
                    ("transfer", "transfer between books"),
                ],
                max_length=12,
                verbose_name="kind",
            ),
        ),
        migrations.AlterField(
            model_name="posting",
            name="credit",
            field=models.CharField(
                choices=[
                    ("customers", "Owed by customers"),
                    ("bank", "Bank"),
                    ("suspense", "Money not yet assigned"),
                    ("own_payments", "The supplier's own payments"),
                    ("refunds", "Refunds on their way"),
                    ("supply", "Supply revenue"),
                    ("interest", "Interest on arrears"),
                    ("commission", "Commission on collecting for others"),
                    ("adjustments", "Adjustments"),
                    ("bad_debts", "Debts written off"),
                    ("fee_borne", "Cost of the fee on interest"),
                    ("rounding", "Rounding"),
                    ("subsidies", "Subsidies and social discounts to recover"),
                    ("transmission", "Owed for transmission"),
                    ("distribution", "Owed for distribution"),
                    ("etmear", "Owed for ΕΤΜΕΑΡ"),
                    ("yko", "Owed for ΥΚΩ"),
                    ("regulated_on_account", "Regulated charges billed on estimates"),
                    ("efk", "Excise duty (ΕΦΚ)"),
                    ("fee_5_per_mille", "Special fee (5‰)"),
                    ("vat", "VAT"),
                    ("interest_fee", "Digital transaction fee on interest"),
                    ("ert", "Owed to ΕΡΤ"),
                    ("municipalities", "Owed to municipalities"),
                    ("guarantees", "Guarantees held"),
                    ("opening", "Brought over from another system"),
                ],
                max_length=20,
                verbose_name="credit",
            ),
        ),
        migrations.AlterField(
            model_name="posting",
            name="debit",
            field=models.CharField(
                choices=[
                    ("customers", "Owed by customers"),
                    ("bank", "Bank"),
                    ("suspense", "Money not yet assigned"),
                    ("own_payments", "The supplier's own payments"),
                    ("refunds", "Refunds on their way"),
                    ("supply", "Supply revenue"),
                    ("interest", "Interest on arrears"),
                    ("commission", "Commission on collecting for others"),
                    ("adjustments", "Adjustments"),
                    ("bad_debts", "Debts written off"),
                    ("fee_borne", "Cost of the fee on interest"),
                    ("rounding", "Rounding"),
                    ("subsidies", "Subsidies and social discounts to recover"),
                    ("transmission", "Owed for transmission"),
                    ("distribution", "Owed for distribution"),
                    ("etmear", "Owed for ΕΤΜΕΑΡ"),
                    ("yko", "Owed for ΥΚΩ"),
                    ("regulated_on_account", "Regulated charges billed on estimates"),
                    ("efk", "Excise duty (ΕΦΚ)"),
                    ("fee_5_per_mille", "Special fee (5‰)"),
                    ("vat", "VAT"),
                    ("interest_fee", "Digital transaction fee on interest"),
                    ("ert", "Owed to ΕΡΤ"),
                    ("municipalities", "Owed to municipalities"),
                    ("guarantees", "Guarantees held"),
                    ("opening", "Brought over from another system"),
                ],
                max_length=20,
                verbose_name="debit",
            ),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(condition=models.Q(("kind", "interest")), fields=["account"], name="charged_interest"),
        ),
    ]
