import pytest
from django.contrib.auth.models import AnonymousUser, Group, User

from revma.access.roles import Role, context, give_role, role_of
from revma.access.users import create_user
from revma.core.refusals import Refused

pytestmark = pytest.mark.django_db


def test_migrating_makes_a_group_for_each_role_and_no_user():
    assert set(Group.objects.values_list("name", flat=True)) == {"viewer", "clerk", "operator", "administrator"}
    assert not User.objects.exists()


def test_a_user_has_the_role_last_given_and_none_once_inactive():
    user = create_user(username="sample", password="x", role=Role.OPERATOR)
    assert role_of(user) is Role.OPERATOR
    give_role(user=user, role=Role.VIEWER)
    assert role_of(user) is Role.VIEWER
    user.is_active = False
    assert role_of(user) is role_of(AnonymousUser()) is None


def test_a_role_can_do_what_the_lower_ones_can(rf):
    request = rf.get("/")
    request.user = create_user(username="sample", password="x", role=Role.CLERK)
    assert context(request)["can"] == {"viewer": True, "clerk": True, "operator": False, "administrator": False}


@pytest.mark.parametrize(("username", "password"), [("SAMPLE", "x"), ("two words", "x"), ("", "x"), ("other", "")])
def test_a_taken_or_bad_name_and_an_empty_password_are_refused(username, password):
    create_user(username="sample", password="x", role=Role.CLERK)
    with pytest.raises(Refused):
        create_user(username=username, password=password, role=Role.CLERK)


def test_a_signed_in_viewer_reaches_their_own_page(client):
    create_user(username="sample", password="x", role=Role.VIEWER)
    assert client.get("/security/").url == "/sign-in/?next=/security/"
    client.post("/sign-in/", {"username": "sample", "password": "x"})
    assert client.get("/security/").status_code == 200
