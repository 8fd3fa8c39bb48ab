from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.contracts.models import Supplier
from revma.documents.models.registration import Registration, Sending
from revma.documents.mydata import rounds
from revma.documents.mydata.asking import resend_to_mydata
from tests.api.calling import Caller
from tests.backoffice.office import TODAY, billed_account, send, signed_in
from tests.documents.aade import aade  # noqa: F401
from tests.making import made_up_tax_id


def test_staff_see_a_refusal_send_it_again_and_reconcile(operator, aade, settings, monkeypatch):  # noqa: F811
    Supplier.objects.update(tax_id=made_up_tax_id(0))
    assert "sending is off" in operator.get(url("mydata")).text
    settings.REVMA_MYDATA_URL = aade.url
    settings.REVMA_MYDATA_USER, settings.REVMA_MYDATA_KEY = aade.keys.values()
    bill = billed_account().bills.get()
    assert "Bills that are late for myDATA" in operator.get(url("home")).text
    with monkeypatch.context() as patch:
        patch.setattr(aade.rules, "faults", lambda *_arguments: [(313, "<i>Made up</i>")])
        rounds.send(TODAY)
    resend = url("mydata-send-bill", bill.number)
    for address in (url("mydata"), url("bill", bill.number)):
        page = operator.get(address).text
        assert all(each in page for each in ("classification is not allowed", "&lt;i&gt;", url("mydata-codes"), resend))
    assert resend not in signed_in(Role.VIEWER).get(url("mydata")).text

    send(operator, resend)
    rounds.send(TODAY)
    (registered,), page = aade.registered.values(), operator.get(url("bill", bill.number)).text
    assert all(each in page for each in (str(registered.mark), registered.uid, registered.qr_url.replace("&", "&amp;")))
    told = Caller().get(f"bills/{bill.number}")["mydata"]
    assert (told["state"], told["marks"][0]["mark"]) == ("accepted", str(registered.mark))

    aade.forget(registered.uid)
    send(operator, url("mydata-reconcile"), month=f"{bill.issued_on:%Y-%m}")
    rounds.ask(TODAY)
    assert "missing there" in operator.get(url("mydata-reconciliations")).text


def test_a_providers_refusal_is_called_that_and_leads_to_the_references_and_the_files(operator):
    bill = billed_account().bills.get()
    Registration.objects.create(bill=bill, channel="provider", state="refused", code="provider", cause="Made up")
    page = operator.get(url("mydata")).text
    assert "The provider refused it" in page
    assert url("invoice-references", bill.account_id) in page
    assert url("bill-ubl", bill.number) in page
    assert url("mydata-resend") not in page
    Sending.objects.create(pk=1, on=True)
    assert (resend_to_mydata(on=TODAY), Registration.objects.get().cause) == (None, "Made up")
