import pytest


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        (tmp_path / "in.csv").write_text("\n".join(rows), encoding="utf-8")
        return tmp_path / "in.csv"

    return write
