from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0004_payments_by_reference"),
    ]

    operations = [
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
                    ("adjustments", "Adjustments"),
                    ("bad_debts", "Debts written off"),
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
                    ("adjustments", "Adjustments"),
                    ("bad_debts", "Debts written off"),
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
                    ("ert", "Owed to ΕΡΤ"),
                    ("municipalities", "Owed to municipalities"),
                    ("guarantees", "Guarantees held"),
                    ("opening", "Brought over from another system"),
                ],
                max_length=20,
                verbose_name="debit",
            ),
        ),
    ]
