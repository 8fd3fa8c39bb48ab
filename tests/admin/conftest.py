import pytest

from revma.access.roles import Role
from tests.access.people import client_of, user_with


@pytest.fixture
def operator(db):
    return client_of(user_with(Role.OPERATOR))


@pytest.fixture
def administrator(db):
    return client_of(user_with(Role.ADMINISTRATOR))
