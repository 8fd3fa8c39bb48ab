"""Users' roles, each of which is a Django group."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser, Group, User
from django.core.exceptions import PermissionDenied
from django.db import connections
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from revma.core.roles import Role as Role

View = TypeVar("View", bound=Callable[..., HttpResponseBase])

ROLES = {role.group: role for role in Role}


class RoleTooLow(PermissionDenied):
    def __init__(self, needed: Role) -> None:
        super().__init__(_("This needs the role “%(role)s”.") % {"role": needed.label})


def install_roles(using: str, **_arguments: Any) -> None:
    if Group._meta.db_table in connections[using].introspection.table_names():
        Group.objects.using(using).bulk_create([Group(name=name) for name in ROLES], ignore_conflicts=True)


def role_of(user: AbstractBaseUser | AnonymousUser | None) -> Role | None:
    return granted_role(user) if isinstance(user, User) and user.is_active else None


def granted_role(user: User) -> Role | None:
    """The highest role, active or not. It is read once and kept on the object, as Django keeps permissions."""
    if user.is_superuser:
        return Role.ADMINISTRATOR
    if "_role" not in user.__dict__:
        user.__dict__["_role"] = max((ROLES[g.name] for g in user.groups.all() if g.name in ROLES), default=None)
    return cast("Role | None", user.__dict__["_role"])


def has_role(user: AbstractBaseUser | AnonymousUser | None, role: Role) -> bool:
    return (role_of(user) or 0) >= role


def give_role(*, user: User, role: Role) -> None:
    if user.is_superuser and role < Role.ADMINISTRATOR:
        user.is_superuser = False
        user.save(update_fields=["is_superuser"])
    user.groups.remove(*Group.objects.filter(name__in=ROLES))
    user.groups.add(Group.objects.get_or_create(name=role.group)[0])
    user.__dict__.pop("_role", None)


def requires(role: Role) -> Callable[[View], View]:
    """Refuse a view to anyone below a role."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, /, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not has_role(request.user, role):
                raise RoleTooLow(role)
            return view(request, *args, **kwargs)

        guarded.required_role = role  # type: ignore[attr-defined]
        return cast("View", guarded)

    return decorate


def context(request: HttpRequest) -> dict[str, Any]:
    """For templates: `role`, and `can.clerk`, `can.operator` and `can.administrator`."""
    user = getattr(request, "user", None)
    return {"role": role_of(user), "can": {role.group: has_role(user, role) for role in Role}}
