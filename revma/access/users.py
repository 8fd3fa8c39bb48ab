"""Adding users and changing them. Each change is kept, with who made it."""

from axes.utils import reset
from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from revma.access.models import UserChange
from revma.access.roles import Role, give_role, granted_role
from revma.core.events import current_actor
from revma.core.refusals import Refused


@transaction.atomic
def create_user(*, username: str, password: str, role: Role) -> User:
    """Add a user. Whoever takes a password from a person passes it through `check_strength` first."""
    user = User(username=User.normalize_username(username))
    if User.objects.filter(username__iexact=user.username).exists():
        raise Refused(_("There is already a user named “%(name)s”.") % {"name": username}, field="username")
    if not password:
        raise Refused(_("The password is empty."), field="password")
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as error:
        raise Refused(" ".join(error.messages), field="username") from None
    user.save()
    give_role(user=user, role=role)
    note_change(user, UserChange.Kind.ADDED, role.group)
    return user


def check_strength(*, username: str, password: str) -> None:
    try:
        validate_password(password, User(username=username))
    except ValidationError as error:
        raise Refused(" ".join(error.messages), field="password") from None


@transaction.atomic
def change_role(*, user: User, role: Role) -> None:
    if (before := granted_role(user)) != role:
        give_role(user=user, role=role)
        note_change(user, UserChange.Kind.ROLE, f"{before.group if before else '–'} → {role.group}")


def lift_lock(*, username: str) -> bool:
    """Forget a name's failed sign-ins, from every address. False if it had none."""
    lifted = bool(reset(username=username.lower()))
    if lifted and (user := User.objects.filter(username__iexact=username).first()):
        note_change(user, UserChange.Kind.UNLOCKED)
    return lifted


@transaction.atomic
def remove_authenticator(*, user: User) -> bool:
    """For a lost phone. False if the user had none."""
    removed, _counts = TOTPDevice.objects.filter(user=user, confirmed=True).delete()
    if removed:
        note_change(user, UserChange.Kind.UNENROLLED)
    return bool(removed)


def note_change(user: User, kind: UserChange.Kind, detail: str = "") -> None:
    UserChange.objects.create(user=user, kind=kind, detail=detail, actor=current_actor())
