from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0008_languages_of_issued_bills"),
        ("contracts", "0006_words_of_accounts"),
        ("ledger", "0005_bank_books"),
        ("payments", "0005_disputed_debits"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="debit",
            name="bill_collected_once",
        ),
        migrations.AddField(
            model_name="bankline",
            name="in_own_book",
            field=models.BooleanField(db_default=False, verbose_name="posted as the supplier's own payment"),
        ),
        migrations.AddField(
            model_name="debit",
            name="presumed",
            field=models.BooleanField(db_default=False, verbose_name="its money was known only by amount and date"),
        ),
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
                    ("no_payment", "a return whose payment has not been found"),
                    ("paid_out", "money went out that names a customer"),
                    ("undoes", "money went out that may undo a payment"),
                    ("empty_group", "it names a group that has no accounts"),
                ],
                max_length=20,
                verbose_name="why",
            ),
        ),
        migrations.AddIndex(
            model_name="bankline",
            index=models.Index(condition=models.Q(("in_own_book", True)), fields=["id"], name="own_payments"),
        ),
        migrations.AddIndex(
            model_name="debit",
            index=models.Index(condition=models.Q(("state", "sent")), fields=["day"], name="debit_awaited"),
        ),
    ]
