"""Django's permissions, which the admin asks for, answered from the user's role."""

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import AnonymousUser, User
from django.db.models import Model

from revma.access.roles import Role, has_role

# Whoever could change these could give themselves any role.
ADMINISTRATORS_APPS = frozenset({"access", "api", "auth", "axes", "otp_totp"})


def role_for_app(label: str) -> Role:
    return Role.ADMINISTRATOR if label in ADMINISTRATORS_APPS else Role.OPERATOR


class RoleBackend(ModelBackend):
    def has_perm(self, user_obj: User | AnonymousUser, perm: str, obj: Model | None = None) -> bool:
        return self.has_module_perms(user_obj, perm.partition(".")[0])

    def has_module_perms(self, user_obj: User | AnonymousUser, app_label: str) -> bool:
        return has_role(user_obj, role_for_app(app_label))
