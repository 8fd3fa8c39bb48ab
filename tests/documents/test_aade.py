"""The stand-in for myDATA is a judge of other tests, so each of its checks is seen to fail here."""

import hashlib
from datetime import date

import httpx
import pytest
from lxml import etree

from tests.documents.aade import FIRST_MARK, ODD
from tests.documents.aade_rules import INVOICES, UNNUMBERED, every, text

CODES = (
    "<incomeClassification><i:classificationType>E3_561_001</i:classificationType>"
    "<i:classificationCategory>category1_1</i:classificationCategory><i:amount>100</i:amount></incomeClassification>"
)
COUNTERPART = "<counterpart><vatNumber>000000024</vatNumber><country>GR</country><branch>0</branch></counterpart>"
INVOICE = f"""<invoice><issuer><vatNumber>000000012</vatNumber><country>GR</country><branch>0</branch></issuer>
{COUNTERPART}<invoiceHeader><series>Λ</series><aa>1</aa><issueDate>2026-03-05</issueDate>
<invoiceType>1.1</invoiceType></invoiceHeader><invoiceDetails><lineNumber>1</lineNumber><netValue>100</netValue>
<vatCategory>3</vatCategory><vatAmount>6</vatAmount>{CODES}</invoiceDetails>
<taxesTotals><taxes><taxType>2</taxType><taxAmount>3</taxAmount></taxes></taxesTotals>
<invoiceSummary><totalNetValue>100</totalNetValue><totalVatAmount>6</totalVatAmount>
<totalWithheldAmount>0</totalWithheldAmount><totalFeesAmount>3</totalFeesAmount>
<totalStampDutyAmount>0</totalStampDutyAmount><totalOtherTaxesAmount>0</totalOtherTaxesAmount>
<totalDeductionsAmount>0</totalDeductionsAmount><totalGrossValue>109</totalGrossValue>{CODES}</invoiceSummary></invoice>"""
TYPE, VAT = ">1.1</invoiceType>", "<vatAmount>6</vatAmount>"
FAULTS = [
    (101, {"<netValue>100": "<netValue>-100"}),
    (203, {">109<": ">109.01<"}),
    (204, {TYPE: ">5.1</invoiceType>"}),
    (204, {COUNTERPART: ""}),
    (205, {TYPE: ">11.4</invoiceType>"}),
    (205, {TYPE: ">11.4</invoiceType><correlatedInvoices>1</correlatedInvoices>", COUNTERPART: ""}),
    (207, {"<totalNetValue>100": "<totalNetValue>101"}),
    (208, {"<taxesTotals><taxes><taxType>2</taxType><taxAmount>3</taxAmount></taxes></taxesTotals>": ""}),
    (209, {"<totalVatAmount>6": "<totalVatAmount>7"}),
    (216, {"<vatCategory>3": "<vatCategory>8"}),
    (217, {"<vatCategory>3": "<vatCategory>7"}),
    (222, {"<netValue>100": "<netValue>0"}),
    (224, {VAT: f"{VAT}<feesAmount>1</feesAmount>"}),
    (226, {"<taxType>2": "<taxType>3"}),
    (235, {"000000024": "000000012"}),
    (239, {">3</t": ">101</t"}),
    (253, {"2026-03-05": "2026-03-07"}),
    (271, {VAT: f"{VAT}<vatExemptionCategory>27</vatExemptionCategory>"}),
    (304, {VAT + CODES: VAT}),
    (306, {"<i:amount>100": "<i:amount>99"}),
    (307, {"<i:classificationType>E3_561_001</i:classificationType>": ""}),
    (311, {f"{CODES}</invoiceSummary>": "</invoiceSummary>"}),
    (312, {f"{CODES}</invoiceSummary>": f"{CODES}{CODES}</invoiceSummary>"}),
    (313, {"E3_561_001": "E3_561_003"}),
    (331, {"category1_1": "category1_6"}),
    (UNNUMBERED, {"<vatCategory>3": "<vatCategory>6"}),
    (UNNUMBERED, {TYPE: ">5.1</invoiceType><correlatedInvoices>1</correlatedInvoices>"}),
]


def invoice(aa=1, changes=None):
    written = INVOICE.replace("<aa>1", f"<aa>{aa}")
    for old, new in (changes or {}).items():
        written = written.replace(old, new)
    return written


@pytest.fixture
def service(aade):
    aade.today = date(2026, 3, 6)
    with httpx.Client(base_url=aade.url, headers=aade.keys, trust_env=False) as client:
        yield client


def send(service, *invoices, **options):
    spaces = f'xmlns="{INVOICES}" xmlns:i="https://www.aade.gr/myDATA/incomeClassificaton/v1.0"'
    return service.post("SendInvoices", content=f"<InvoicesDoc {spaces}>{''.join(invoices)}</InvoicesDoc>", **options)


def codes(answer):
    return [[int(code.text) for code in response.iter("code")] for response in etree.fromstring(answer.content)]


def listing(service, **query):
    return etree.fromstring(service.get("RequestTransmittedDocs", params={"mark": 0, **query}).content)


def test_each_fault_is_refused_alone_in_an_answer_that_fits_the_schema(aade, service, shared):
    answer = send(service, invoice(), *(invoice(n, changes) for n, (_code, changes) in enumerate(FAULTS, 2)))
    good, *bad = codes(answer)
    assert good == []
    assert [fault for fault, given in zip(FAULTS, bad, strict=True) if fault[0] not in given] == []
    assert list(aade.registered) == [hashlib.sha1(b"000000012-2026-03-05-0-1.1-\xcb-1").hexdigest().upper()]
    too_many, broken = send(service, *["<invoice/>"] * 5001), send(service, "<invoice>")
    assert (codes(too_many), codes(broken)) == ([[100]], [[101]])
    schema = etree.XMLSchema(file=str(shared / "data/mydata/response-v2.0.1.xsd"))
    for each in (answer, too_many, broken):
        schema.assertValid(etree.fromstring(each.content))
    assert send(service, invoice(99), headers={"aade-user-id": "another"}).status_code == 401


def test_credits_together_may_not_exceed_their_invoice(service):
    credit = {TYPE: f">5.1</invoiceType><correlatedInvoices>{FIRST_MARK}</correlatedInvoices>"}
    assert codes(send(service, invoice(), invoice(2, credit), invoice(3, credit))) == [[], [], [319]]


def test_a_second_copy_is_refused_with_the_first_mark_or_replaces_it(aade, service):
    answer = send(service, invoice(), invoice())
    assert codes(answer) == [[], [228]]
    assert f"MARK: {FIRST_MARK}" in answer.text
    aade.second_copy = "replaces"
    assert codes(send(service, invoice())) == [[]]
    [(uid, standing)] = aade.registered.items()
    assert (aade.times_registered[uid], aade.times_received[uid]) == (2, 3)
    listed = every(listing(service), "invoicesDoc/invoice")
    assert [text(each, "cancelledByMark") for each in listed] == [str(standing.mark), None]


def test_the_listing_goes_by_mark_and_date_in_pages_and_within_its_limit(aade, service):
    send(service, invoice(1), invoice(2), invoice(3), invoice(4, {"03-05": "03-06"}))
    aade.page_size, aade.listing_limit = 3, (5, 300)

    def numbers(page):
        return [aa.text for aa in page.iter("{*}aa")]

    first = listing(service)
    token = {etree.QName(key).localname: key.text for key in every(first, "continuationToken")[0]}
    assert (numbers(first), numbers(listing(service, **token))) == (["1", "2", "3"], ["4"])
    assert numbers(listing(service, mark=FIRST_MARK, dateTo="05/03/2026")) == ["2", "3"]
    assert numbers(listing(service, dateFrom="06/03/2026")) == ["4"]
    assert listing(service, dateFrom="2026-03-06").tag == "ResponseDoc"
    refused = service.get("RequestTransmittedDocs?mark=0")
    assert refused.status_code == 429
    assert int(refused.headers["Retry-After"]) > 200
    assert aade.rules.against_schema(every(first, "invoicesDoc/invoice")[0]) == []


def test_each_odd_answer_registers_what_it_says(aade, service):
    seen = {}
    for n, odd in enumerate(ODD):
        before = len(aade.registered)
        aade.queue(odd)
        try:
            answer = send(service, invoice(f"{n}a"), invoice(f"{n}b"), timeout=0.2 if "hang" in odd else 30)
            heard = answer.status_code, answer.text.split("?>\n")[-1][:7] if odd != "escaped" else answer.text[:7]
        except httpx.TransportError as error:
            heard = type(error)
        listing(service)  # waits for the work of a call that timed out
        seen[odd] = len(aade.registered) - before, heard
    assert seen == {
        "shuffled": (2, (200, "<Respon")),
        "escaped": (2, (200, "<string")),
        "empty": (2, (200, "")),
        "empty-before": (0, (200, "")),
        "429": (0, (429, '{"statu')),
        "401-json": (0, (401, '{"statu')),
        "401-html": (0, (401, "<!DOCTY")),
        "500": (2, (500, "<html><")),
        "technical": (1, (200, "<Respon")),
        "failure": (0, (200, "<Respon")),
        "drop-before": (0, httpx.RemoteProtocolError),
        "drop-after": (2, httpx.RemoteProtocolError),
        "cut": (2, httpx.RemoteProtocolError),
        "hang-before": (0, httpx.ReadTimeout),
        "hang-after": (2, httpx.ReadTimeout),
        "late": (0, httpx.RemoteProtocolError),
    }
    before = len(aade.registered)
    aade.catch_up()
    assert len(aade.registered) == before + 2
    aade.misbehave(seed=1, share=1, among=["shuffled"])
    shuffled = etree.fromstring(send(service, *map(invoice, range(9))).content)
    assert [text(each, "index") for each in shuffled] != list("123456789")
    assert {each[0].tag for each in shuffled} != {"index"}
