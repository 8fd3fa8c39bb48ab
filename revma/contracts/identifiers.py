"""Numbers that people type, in their one stored form. Each function raises ValueError with the reason."""

import re
from contextlib import suppress
from functools import lru_cache

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _
from stdnum import iban as ibans
from stdnum.gr import vat

RF_DEBTOR_DIGITS = 15
_FIRST_GROUP = 9 * 10 ** (RF_DEBTOR_DIGITS - 1)


def supply_number(text: str) -> str:
    """The first nine of 9, 11 or 12 digits identify the supply point."""
    digits = re.sub(r"[\s\-–.]", "", text)
    if not re.fullmatch(r"[0-9]{9}([0-9]{2,3})?", digits):
        raise ValueError(_("“%(text)s” is not a supply number, which has 9, 11 or 12 digits") % {"text": text})
    return digits[:9]


def tax_id(text: str) -> str:
    """An ΑΦΜ, with any leading zeros that a spreadsheet dropped."""
    digits = re.sub(r"^(EL|GR)|[\s\-.]", "", text.strip().upper())
    if not re.fullmatch(r"[0-9]{7,9}", digits) or not int(digits):
        raise ValueError(_("“%(text)s” is not an ΑΦΜ, which has 9 digits") % {"text": text})
    if not vat.is_valid(digits := digits.zfill(9)):
        raise ValueError(_("“%(text)s” is not a valid ΑΦΜ: its check digit is wrong") % {"text": text})
    return digits


def mobile(text: str) -> str:
    """In international form, such as +306940000001."""
    if usual := re.fullmatch(r"(?:\+30)?(69[0-9]{8})", text):
        return f"+30{usual[1]}"
    import phonenumbers  # slow to import, and the usual form does not need it

    kinds = (phonenumbers.PhoneNumberType.MOBILE, phonenumbers.PhoneNumberType.FIXED_LINE_OR_MOBILE)
    try:
        number = phonenumbers.parse(text, "GR")
    except phonenumbers.NumberParseException:
        pass
    else:
        stored = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
        if re.fullmatch(r"\+3069[0-9]{8}", stored) or phonenumbers.number_type(number) in kinds:
            return stored
    raise ValueError(_("“%(text)s” is not a mobile number") % {"text": text})


def phone(text: str) -> str:
    """A mobile or a fixed line, in international form."""
    if re.fullmatch(r"[26][0-9]{9}", text):
        return f"+30{text}"
    import phonenumbers

    with suppress(phonenumbers.NumberParseException):
        if phonenumbers.is_possible_number(number := phonenumbers.parse(text, "GR")):
            return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
    raise ValueError(_("“%(text)s” is not a phone number") % {"text": text})


def email(text: str) -> str:
    try:
        validate_email(text.strip())
    except ValidationError:
        raise ValueError(_("“%(text)s” is not an e-mail address") % {"text": text}) from None
    return text.strip()


LATIN = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ–", "ABEZHIKMNOPTYX-")


def in_latin(text: str) -> str:
    """In capitals. Greek keyboards give letters that only look Latin."""
    return text.upper().translate(LATIN)


def meter_number(text: str) -> str:
    """As on the meter's plate, without spaces. It may be empty."""
    if not re.fullmatch(r"[\w./-]{0,30}", number := in_latin("".join(text.split()))):
        raise ValueError(_("“%(text)s” is not a meter number, which has up to 30 letters and digits") % {"text": text})
    return number


@lru_cache(maxsize=256)
def iban(text: str) -> str:
    latin = in_latin(text)
    if not (latin.isascii() and ibans.is_valid(latin)):
        raise ValueError(_("“%(text)s” is not a valid IBAN") % {"text": text})
    return str(ibans.compact(latin))


def payment_code(rf_prefix: str, account_id: int) -> str:
    """The account's RF code (ISO 11649): the organisation's six digits, then fifteen for the account."""
    reference = f"{rf_prefix}{account_id:0{RF_DEBTOR_DIGITS}}"
    return f"RF{98 - int(f'{reference}271500') % 97:02}{reference}"


def is_proved(digits: str) -> bool:
    """Whether these are the 23 digits of an RF code. In its check, the two letters count as 2715."""
    return len(digits) == 23 and int(f"{digits[2:]}2715{digits[:2]}") % 97 == 1


def group_code(rf_prefix: str, group_id: int) -> str:
    """A group's RF code. Its fifteen digits begin with a 9, which no account's reach."""
    return payment_code(rf_prefix, _FIRST_GROUP + group_id)


def group_id_of(code: str) -> int | None:
    """The group that one of our own RF codes names; None if it names an account."""
    number = int(code[-RF_DEBTOR_DIGITS:]) - _FIRST_GROUP
    return number if number > 0 else None


def account_id_of(code: str, rf_prefix: str) -> int | None:
    """The account that an RF code names; None if it is not a valid code of this organisation."""
    code = re.sub(r"[\s\-]", "", code.upper())
    if re.fullmatch(rf"RF[0-9]{{2}}{rf_prefix}[0-9]{{{RF_DEBTOR_DIGITS}}}", code) and is_proved(code[2:]):
        return int(code[-RF_DEBTOR_DIGITS:])
    return None
