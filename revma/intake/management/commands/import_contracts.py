from typing import Any

from revma.core.importing import ImportCommand, Loader
from revma.intake.contract_files import load_contracts


class Command(ImportCommand):
    help = "Import contracts, with their customers, supply points and accounts."
    what = "Contracts"

    def loader(self, **options: Any) -> Loader:
        return load_contracts
