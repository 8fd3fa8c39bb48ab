from django.contrib.auth.models import User

from revma.access.roles import Role, role_of
from tests.access.people import PASSWORD, client_of, user_with

USERS = "/admin/auth/user/"


def test_an_administrator_adds_and_changes_a_user_and_each_change_is_kept(administrator):
    form = {"username": "sample", "role": Role.CLERK.value, "is_active": "on"}
    for first, second in (("", ""), ("short", "short"), (PASSWORD, "another")):
        assert administrator.post(f"{USERS}add/", form | {"new_password": first, "again": second}).status_code == 200
    administrator.post(f"{USERS}add/", form | {"new_password": PASSWORD, "again": PASSWORD})
    user = User.objects.get(username="sample")
    assert role_of(user) is Role.CLERK
    administrator.post(f"{USERS}{user.pk}/change/", {"role": Role.OPERATOR.value, "first_name": "Sample"})
    history = administrator.get(f"{USERS}{user.pk}/history/", follow=True).context["cl"].result_list
    assert [(each.kind, each.detail) for each in history] == [
        ("details", "– → Sample"),
        ("deactivated", ""),
        ("role", "clerk → operator"),
        ("added", "clerk"),
    ]
    assert {each.actor for each in history} == {administrator.user.username}
    assert User.objects.get(pk=user.pk).check_password(PASSWORD)


def test_no_one_demotes_deactivates_or_deletes_themselves(administrator):
    own = f"{USERS}{administrator.user.pk}"
    assert administrator.post(f"{own}/change/", {"role": Role.VIEWER.value}).status_code == 302
    assert administrator.post(f"{own}/delete/", {"post": "yes"}).status_code == 403
    assert role_of(User.objects.get(pk=administrator.user.pk)) is Role.ADMINISTRATOR


def test_a_demoted_superuser_loses_the_admin_at_once(administrator):
    other = client_of(User.objects.create_superuser("root-sample"))
    administrator.post(f"{USERS}{other.user.pk}/change/", {"role": Role.CLERK.value, "is_active": "on"})
    assert other.get("/admin/").status_code == 403


def test_an_operator_sees_no_trace_of_users(administrator, operator):
    user = user_with(Role.CLERK)
    administrator.post(f"{USERS}{user.pk}/change/", {"role": Role.VIEWER.value, "is_active": "on"})
    assert [
        len(each.get("/admin/admin/logentry/").context["cl"].result_list) for each in (administrator, operator)
    ] == [1, 0]
    assert USERS in administrator.get("/admin/").text and USERS not in operator.get("/admin/").text
