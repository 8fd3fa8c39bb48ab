"""Adding users."""

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from revma.access.roles import Role, give_role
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
    return user


def check_strength(*, username: str, password: str) -> None:
    try:
        validate_password(password, User(username=username))
    except ValidationError as error:
        raise Refused(" ".join(error.messages), field="password") from None
