import pytest


@pytest.fixture(autouse=True)
def _own_cache(settings, tmp_path):
    """Each test counts its requests from zero."""
    settings.CACHES = {"default": settings.CACHES["default"] | {"LOCATION": str(tmp_path / "cache")}}
