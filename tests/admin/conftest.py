import pytest
from django.utils import translation

from revma.access.roles import Role
from tests.access.people import client_of, user_with


@pytest.fixture(autouse=True)
def language_put_back():
    """A request leaves its language active, and later tests would inherit it."""
    with translation.override(translation.get_language()):
        yield


@pytest.fixture
def operator(db):
    return client_of(user_with(Role.OPERATOR))


@pytest.fixture
def administrator(db):
    return client_of(user_with(Role.ADMINISTRATOR))
