from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("payments", "0006_bank_money"),
    ]

    operations = [
        migrations.AlterField(
            model_name="bankline",
            name="why",
            field=models.CharField(
                blank=True,
                choices=[
                    ("end_to_end_id", "the end-to-end id of a direct debit"),
                    ("rf_code", "the RF code"),
                    ("mandate", "the mandate"),
                    ("bill_number", "the bill's number"),
                    ("statement_number", "the number of a group's statement"),
                    ("supply_number", "the supply number"),
                    ("same_payment", "the payment that it takes back"),
                    ("already_entered", "already entered with the bank's reference"),
                    ("unknown_payer", "nothing in it names an account"),
                    ("ambiguous", "it could be for more than one account"),
                    ("other_currency", "it is not in euros"),
                    ("no_details", "a batch without its details"),
                    ("difference", "the difference between an entry and its details"),
                    ("already_collected", "its direct debit had already been collected"),
                    ("came_back", "a payment by the supplier came back"),
                    ("refund_came_back", "it came back, and the credit is restored"),
                    ("refund_recorded", "a refund that was recorded as paid"),
                    ("maybe_refund", "it may be a refund"),
                    ("refund_amount", "it names a refund, but the amount differs"),
                    ("refund_twice", "it names a refund that another line has shown"),
                    ("no_payment", "a return whose payment has not been found"),
                    ("paid_out", "money went out that names a customer"),
                    ("undoes", "money went out that may undo a payment"),
                    ("possible_duplicate", "another file, or staff, may have entered the same payment"),
                    ("empty_group", "it names a group that has no accounts"),
                ],
                max_length=20,
                verbose_name="why",
            ),
        ),
    ]
