"""Made-up staff for tests."""

from itertools import count

from django.test import Client

from revma.access.users import create_user

PASSWORD = "a long sample password"
_numbers = count(1)


def user_with(role):
    return create_user(username=f"sample-{next(_numbers)}", password=PASSWORD, role=role)


def client_of(user, **options):
    client = Client(**options)
    client.force_login(user)
    client.user = user
    return client
