from typing import Any

from revma.core.importing import ImportCommand, Loader
from revma.payments.payment_files import load_payments


class Command(ImportCommand):
    help = "Import payments: date, supply, amount and the bank's reference."
    what = "Payments"

    def loader(self, **options: Any) -> Loader:
        return load_payments
