from itertools import count

import pytest

from revma.contracts.models import Supplier
from revma.core.importing import run_import
from revma.jobs.audit import audit
from revma.payments.bank.importing import load_bank
from tests.making import open_account
from tests.payments.files import IBAN


@pytest.fixture(autouse=True)
def _supplier(db):
    Supplier.objects.update(name="Δείγμα Ενέργεια", iban=IBAN, creditor_id="DE98ZZZ09999999999", rf_prefix="912340")


@pytest.fixture
def account():
    return open_account(supply="712345678")


@pytest.fixture
def load(tmp_path):
    """Imports texts as files, and checks the books afterwards."""
    numbers = count(1)

    def load(*texts, loader=load_bank, encoding="utf-8"):
        paths = [tmp_path / f"file{next(numbers)}" for _ in texts]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding=encoding)
        report = run_import(loader, paths)
        assert list(audit()) == []
        return report

    return load
