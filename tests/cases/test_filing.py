import json
from base64 import b64decode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from revma.actions.models import Act
from revma.backoffice.listing import url
from revma.cases.filing import add_note, attach_file
from revma.cases.handling import close_case, open_complaint
from revma.cases.models import Attachment, Case, Note
from revma.core.arguments import Upload
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.insight.privacy.erasing import erase_customer
from revma.insight.privacy.exporting import export_customer
from tests.actions.doors import api_client
from tests.backoffice.office import errors, former_account, send, signed_in
from tests.billing.running import d, steady_prices
from tests.making import open_account

pytestmark = pytest.mark.django_db

PAGE = b"<html><script>alert(1)</script>\xff\x00"
ON = d("2026-03-04")


def test_a_file_comes_back_whole_and_never_as_a_page_and_a_note_stays_text():
    account, clerk = open_account(), signed_in(Role.CLERK)
    send(clerk, url("attach-customer", account.customer_id), upload=SimpleUploadedFile("<b>\u202eφ.html", PAGE))
    page = send(clerk, url("note-account", account.pk), text="<i>Called</i>").text
    assert "&lt;i&gt;Called" in page and "&lt;b&gt;φ.html" in page
    pk = Attachment.objects.get().pk
    for answer in (clerk.get(url("attachment", pk)), api_client().get(f"/api/v1/attachments/{pk}/content")):
        assert (answer.getvalue(), answer["Content-Type"]) == (PAGE, "application/octet-stream")
        assert answer["Content-Disposition"].startswith("attachment") and answer["X-Content-Type-Options"] == "nosniff"
    assert "φ.html" in clerk.get(url("account-history", account.pk)).text


def test_a_file_over_the_limit_is_refused_and_a_form_cannot_name_a_path(settings):
    settings.REVMA_ATTACHMENT_MB, account, clerk = 1, open_account(), signed_in(Role.CLERK)
    address, large = url("attach-account", account.pk), SimpleUploadedFile("scan.pdf", bytes(10**6 + 1))
    assert errors(send(clerk, address, upload=large)) == {"upload": "scan.pdf is larger than 1 MB."}
    assert "upload" in errors(send(clerk, address, upload=__file__))
    assert api_client().post("/api/v1/attachments", {"account": account.pk, "attachment": __file__}).status_code == 400
    assert not Attachment.objects.exists()


def test_a_file_sent_twice_under_one_key_is_kept_once_and_whole():
    account, system = open_account(), api_client()
    for _time in range(2):
        body = {"account": account.pk, "attachment": SimpleUploadedFile("a.pdf", PAGE)}
        assert system.post("/api/v1/attachments", body, headers={"Idempotency-Key": "one"}).json()["size"] == len(PAGE)
    assert Attachment.objects.count() == 1


def test_cases_notes_and_files_are_exported_and_erased():
    steady_prices()
    account, other = former_account(), open_account()
    case, customer = open_complaint(account=account, subject="A secret", said="A secret", on=ON), account.customer
    send(signed_in(), url("note-customer", customer.pk), text="A secret")
    attach_file(upload=Upload("scan.pdf", PAGE), case=case)
    kept = add_note(text="Another's", account=other)
    records = export_customer(customer=customer, on=ON).records
    assert (b64decode(records["cases.Attachment"][0]["content"]), len(records["cases.Note"])) == (PAGE, 2)
    with pytest.raises(Refused, match="has an open case"):
        erase_customer(customer=customer, on=ON)
    close_case(case=case, outcome="withdrawn", answer="Thank you.", on=ON)
    erase_customer(customer=customer, on=ON)
    assert (list(Note.objects.all()), Attachment.objects.count(), Case.objects.count()) == ([kept], 0, 0)
    assert "secret" not in json.dumps(list(Act.objects.values_list("arguments", "changes")))
    customer.refresh_from_db()
    with pytest.raises(Refused, match="erased"):
        add_note(text="More", customer=customer)
