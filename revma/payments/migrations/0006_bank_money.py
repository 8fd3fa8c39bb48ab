import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0008_languages_of_issued_bills"),
        ("contracts", "0007_mandates_and_debits"),
        ("ledger", "0005_bank_books"),
        ("payments", "0005_disputed_debits"),
    ]

    operations = [
        migrations.CreateModel(
            name="Announcement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.BigIntegerField(verbose_name="amount (cents)")),
                ("day", models.DateField(verbose_name="collection date")),
                ("reference", models.CharField(max_length=35, verbose_name="mandate reference")),
                ("creditor_id", models.CharField(max_length=35, verbose_name="SEPA creditor identifier")),
                ("since", models.DateField(verbose_name="notice given on")),
            ],
            options={
                "verbose_name": "announcement of a direct debit",
                "verbose_name_plural": "announcements of direct debits",
            },
        ),
        migrations.CreateModel(
            name="BankStatement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bank_account", models.CharField(blank=True, max_length=34, verbose_name="bank account")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("is_export", models.BooleanField(verbose_name="from an export")),
                ("name", models.CharField(blank=True, max_length=35, verbose_name="statement id")),
                ("sequence", models.BigIntegerField(null=True, verbose_name="sequence number")),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(db_index=True, verbose_name="last day")),
                ("opening", models.BigIntegerField(null=True, verbose_name="opening balance (cents)")),
                ("closing", models.BigIntegerField(null=True, verbose_name="closing balance (cents)")),
                (
                    "pages",
                    models.JSONField(help_text="What the entries of each page that has come add up to, by its number."),
                ),
                ("page_count", models.PositiveIntegerField(help_text="Unknown until the last page comes.", null=True)),
                ("accepted", models.BigIntegerField(default=0, verbose_name="accepted difference (cents)")),
                (
                    "difference_reason",
                    models.CharField(blank=True, max_length=500, verbose_name="reason for the difference"),
                ),
                ("gap_reason", models.CharField(blank=True, max_length=500, verbose_name="reason for the gap")),
            ],
            options={
                "verbose_name": "bank statement",
                "verbose_name_plural": "bank statements",
            },
        ),
        migrations.CreateModel(
            name="EntryAlias",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("format", models.CharField(max_length=10)),
                ("bank_account", models.CharField(blank=True, max_length=34)),
                ("booked_on", models.DateField(db_index=True)),
                ("value_on", models.DateField(db_index=True)),
                ("reference", models.CharField(blank=True, max_length=140)),
                ("end_to_end", models.CharField(blank=True, max_length=140)),
                ("clue", models.CharField(blank=True, max_length=20)),
                ("detail", models.PositiveIntegerField()),
                (
                    "guessed",
                    models.BooleanField(help_text="It was paired by its amount, and camt has not said who paid."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ListedEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "directly",
                    models.BooleanField(
                        db_default=True, help_text="If not, it holds the money of an entry that is listed."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Omission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.BigIntegerField(verbose_name="amount (cents)")),
                ("day", models.DateField(verbose_name="collection date")),
                (
                    "why",
                    models.CharField(
                        choices=[
                            ("outside_sepa", "the IBAN is outside SEPA"),
                            ("invalid", "the mandate's IBAN or reference is not valid"),
                            ("no_address", "the IBAN is outside the EEA, and the debtor's address is not known"),
                            ("lapsed", "the mandate has lapsed, after 36 months unused"),
                            ("ends", "the mandate ends before the debit's day"),
                            ("waiting", "the bank or DIAS has not yet confirmed the mandate"),
                            ("notice", "the period of notice has not run"),
                        ],
                        max_length=12,
                        verbose_name="why it was left out",
                    ),
                ),
            ],
            options={
                "verbose_name": "bill left out of a direct-debit file",
                "verbose_name_plural": "bills left out of direct-debit files",
            },
        ),
        migrations.CreateModel(
            name="Overlap",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sure", models.BooleanField(help_text="If not, a later report may show them to be two payments.")),
                (
                    "at_odds",
                    models.BooleanField(
                        help_text="They name different payers or bank accounts, so a person must decide."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Refund",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.CharField(max_length=35, unique=True, verbose_name="end-to-end id")),
                ("amount", models.BigIntegerField(verbose_name="amount (cents)")),
                ("ordered_on", models.DateField(verbose_name="ordered on")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("ordered", "ordered"),
                            ("sent", "sent"),
                            ("paid", "paid"),
                            ("cancelled", "cancelled"),
                            ("rejected", "rejected"),
                            ("returned", "came back"),
                        ],
                        db_index=True,
                        default="ordered",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("payee", models.CharField(max_length=200, verbose_name="payee")),
                ("iban", models.CharField(max_length=34, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
                ("street", models.CharField(blank=True, max_length=70, verbose_name="street and number")),
                ("postcode", models.CharField(blank=True, max_length=16, verbose_name="postcode")),
                ("town", models.CharField(blank=True, max_length=35, verbose_name="town")),
                ("country", models.CharField(blank=True, max_length=2, verbose_name="country")),
                ("text", models.CharField(max_length=140, verbose_name="text")),
                ("paid_on", models.DateField(null=True, verbose_name="left the bank on")),
                ("failed_on", models.DateField(null=True, verbose_name="failed on")),
                ("reason_code", models.CharField(blank=True, max_length=35, verbose_name="reason code")),
            ],
            options={
                "verbose_name": "refund order",
                "verbose_name_plural": "refund orders",
            },
        ),
        migrations.CreateModel(
            name="RefundBooking",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="ledger.entry",
                    ),
                ),
                ("came_back", models.BooleanField()),
            ],
            options={
                "verbose_name": "booking of a refund",
                "verbose_name_plural": "bookings of refunds",
            },
        ),
        migrations.CreateModel(
            name="RefundFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("message_id", models.CharField(max_length=24, unique=True, verbose_name="message id")),
                ("on", models.DateField(verbose_name="date")),
                ("day", models.DateField(verbose_name="execution date")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="created at"
                    ),
                ),
                (
                    "version",
                    models.CharField(
                        choices=[("09", "pain.001.001.09"), ("03", "pain.001.001.03")],
                        max_length=2,
                        verbose_name="version",
                    ),
                ),
                ("payer_name", models.CharField(max_length=200, verbose_name="name")),
                ("iban", models.CharField(max_length=34, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
                ("count", models.PositiveIntegerField(verbose_name="number of refunds")),
                ("total", models.BigIntegerField(verbose_name="total (cents)")),
                ("withdrawn_on", models.DateField(null=True, verbose_name="withdrawn on")),
            ],
            options={
                "verbose_name": "refund file",
                "verbose_name_plural": "refund files",
            },
        ),
        migrations.RemoveConstraint(
            model_name="debit",
            name="bill_collected_once",
        ),
        migrations.RemoveField(
            model_name="debit",
            name="part",
        ),
        migrations.AddField(
            model_name="bankentry",
            name="block",
            field=models.CharField(blank=True, db_default="", max_length=35, verbose_name="payment block"),
        ),
        migrations.AddField(
            model_name="bankline",
            name="in_own_book",
            field=models.BooleanField(db_default=False, verbose_name="posted as the supplier's own payment"),
        ),
        migrations.AddField(
            model_name="collection",
            name="dias_number",
            field=models.PositiveSmallIntegerField(null=True, verbose_name="number among the day's files for DIAS"),
        ),
        migrations.AddField(
            model_name="collection",
            name="format",
            field=models.CharField(
                db_default="pain.008.001.02", default="pain.008.001.02", max_length=15, verbose_name="format"
            ),
        ),
        migrations.AddField(
            model_name="collection",
            name="is_test",
            field=models.BooleanField(db_default=False, default=False, verbose_name="test file"),
        ),
        migrations.AddField(
            model_name="debit",
            name="address",
            field=models.JSONField(null=True, verbose_name="address"),
        ),
        migrations.AddField(
            model_name="debit",
            name="amended",
            field=models.JSONField(null=True, verbose_name="amended from"),
        ),
        migrations.AddField(
            model_name="debit",
            name="bic",
            field=models.CharField(blank=True, db_default="", default="", max_length=11, verbose_name="BIC"),
        ),
        migrations.AddField(
            model_name="debit",
            name="iban",
            field=models.CharField(blank=True, db_default="", default="", max_length=34, verbose_name="IBAN"),
        ),
        migrations.AddField(
            model_name="debit",
            name="presumed",
            field=models.BooleanField(db_default=False, verbose_name="its money was known only by amount and date"),
        ),
        migrations.AddField(
            model_name="debit",
            name="reference",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=35, verbose_name="mandate reference sent"
            ),
        ),
        migrations.AddField(
            model_name="debit",
            name="signed_on",
            field=models.DateField(null=True, verbose_name="signed on"),
        ),
        migrations.AddField(
            model_name="debit",
            name="with_its_file",
            field=models.BooleanField(db_default=False, verbose_name="rejected with its whole file or block"),
        ),
        migrations.AddField(
            model_name="groupdebit",
            name="address",
            field=models.JSONField(null=True, verbose_name="address"),
        ),
        migrations.AddField(
            model_name="groupdebit",
            name="amended",
            field=models.JSONField(null=True, verbose_name="amended from"),
        ),
        migrations.AddField(
            model_name="groupdebit",
            name="bic",
            field=models.CharField(blank=True, db_default="", default="", max_length=11, verbose_name="BIC"),
        ),
        migrations.AddField(
            model_name="groupdebit",
            name="iban",
            field=models.CharField(blank=True, db_default="", default="", max_length=34, verbose_name="IBAN"),
        ),
        migrations.AddField(
            model_name="groupdebit",
            name="reference",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=35, verbose_name="mandate reference sent"
            ),
        ),
        migrations.AddField(
            model_name="groupdebit",
            name="signed_on",
            field=models.DateField(null=True, verbose_name="signed on"),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="bic",
            field=models.CharField(blank=True, db_default="", default="", max_length=11, verbose_name="BIC"),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="country",
            field=models.CharField(blank=True, db_default="", default="", max_length=2, verbose_name="country"),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="first_terms",
            field=models.JSONField(blank=True, null=True, verbose_name="before any amendment"),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="last_used_on",
            field=models.DateField(blank=True, null=True, verbose_name="last used in another system on"),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="postcode",
            field=models.CharField(blank=True, db_default="", default="", max_length=16, verbose_name="postcode"),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="signed_on",
            field=models.DateField(blank=True, null=True, verbose_name="signed on, if before it was requested"),
        ),
        migrations.AddField(
            model_name="groupmandate",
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
            model_name="groupmandate",
            name="street",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=70, verbose_name="street and number"
            ),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="town",
            field=models.CharField(blank=True, db_default="", default="", max_length=35, verbose_name="town"),
        ),
        migrations.AddField(
            model_name="groupmandate",
            name="used_before",
            field=models.BooleanField(blank=True, null=True, verbose_name="used in another system"),
        ),
        migrations.AlterField(
            model_name="bankentry",
            name="detail",
            field=models.PositiveIntegerField(help_text="How much its first report told."),
        ),
        migrations.AlterField(
            model_name="bankline",
            name="state",
            field=models.CharField(
                choices=[
                    ("matched", "matched"),
                    ("waiting", "waiting"),
                    ("assigned", "assigned by staff"),
                    ("set_aside", "set aside"),
                    ("outgoing", "the supplier's own payment"),
                    ("refund", "a refund that was ordered"),
                    ("repeated", "counted in another entry"),
                    ("replaced", "replaced by a fuller report"),
                ],
                max_length=10,
                verbose_name="state",
            ),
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
                    ("refund_came_back", "it came back, and the credit is restored"),
                    ("refund_recorded", "a refund that was recorded as paid"),
                    ("maybe_refund", "it may be a refund"),
                    ("refund_amount", "it names a refund, but the amount differs"),
                    ("refund_twice", "it names a refund that another line has shown"),
                    ("no_payment", "a return whose payment has not been found"),
                    ("paid_out", "money went out that names a customer"),
                    ("undoes", "money went out that may undo a payment"),
                    ("possible_duplicate", "another file may have brought the same payment"),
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
        migrations.AddField(
            model_name="announcement",
            name="bill",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="announcements",
                to="billing.bill",
                verbose_name="bill",
            ),
        ),
        migrations.AddField(
            model_name="announcement",
            name="mandate",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="contracts.mandate",
                verbose_name="mandate",
            ),
        ),
        migrations.AddField(
            model_name="debit",
            name="announcement",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="debits",
                to="payments.announcement",
                verbose_name="notice",
            ),
        ),
        migrations.AddIndex(
            model_name="debit",
            index=models.Index(condition=models.Q(("state", "sent")), fields=["day"], name="debit_awaited"),
        ),
        migrations.AddField(
            model_name="bankstatement",
            name="file",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="statements",
                to="payments.bankfile",
                verbose_name="bank file",
            ),
        ),
        migrations.AddField(
            model_name="bankstatement",
            name="gap_until",
            field=models.ForeignKey(
                help_text="The statement that ends the accepted gap.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="payments.bankstatement",
            ),
        ),
        migrations.AddField(
            model_name="entryalias",
            name="entry",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="aliases", to="payments.bankentry"
            ),
        ),
        migrations.AddField(
            model_name="listedentry",
            name="entry",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="listed", to="payments.bankentry"
            ),
        ),
        migrations.AddField(
            model_name="listedentry",
            name="statement",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="listed",
                to="payments.bankstatement",
            ),
        ),
        migrations.AddField(
            model_name="omission",
            name="bill",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.bill", verbose_name="bill"
            ),
        ),
        migrations.AddField(
            model_name="omission",
            name="collection",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="omissions",
                to="payments.collection",
                verbose_name="direct-debit file",
            ),
        ),
        migrations.AddField(
            model_name="overlap",
            name="entry",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="overlaps", to="payments.bankentry"
            ),
        ),
        migrations.AddField(
            model_name="overlap",
            name="holder",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="holds", to="payments.bankentry"
            ),
        ),
        migrations.AddField(
            model_name="refund",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="refunds",
                to="contracts.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="refund",
            name="entry",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="refund",
                to="ledger.entry",
                verbose_name="ledger entry",
            ),
        ),
        migrations.AddField(
            model_name="refundbooking",
            name="line",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="refund_bookings", to="payments.bankline"
            ),
        ),
        migrations.AddField(
            model_name="refundbooking",
            name="refund",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bookings",
                to="payments.refund",
            ),
        ),
        migrations.AddField(
            model_name="refund",
            name="file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="refunds",
                to="payments.refundfile",
                verbose_name="refund file",
            ),
        ),
        migrations.AddConstraint(
            model_name="listedentry",
            constraint=models.UniqueConstraint(fields=("statement", "entry"), name="listed_once"),
        ),
        migrations.AddIndex(
            model_name="overlap",
            index=models.Index(condition=models.Q(("sure", False)), fields=["entry"], name="unsure_overlaps"),
        ),
        migrations.AddConstraint(
            model_name="refundbooking",
            constraint=models.UniqueConstraint(fields=("refund", "came_back"), name="refund_booked_once"),
        ),
    ]
