from datetime import date

from revma.accounting.models.operators import OperatorCharge
from revma.documents.mydata.mapping import SHIPPED


def arguments():
    day = date(2026, 1, 31)
    OperatorCharge.objects.create(
        supply="799999990", charge="yko", first_day=day, last_day=day, invoice="MADE-UP-1", credit=False, amount=100
    )
    codes = {"category": "category1_3", "business_income": "E3_561_001", "retail_income": "E3_561_003"}
    return {
        "set_mydata_row": {"row": "regulated", **codes},
        "set_mydata_vat": {"percent": "13", "category": "2"},
        "load_mydata_mapping": {"upload": str(SHIPPED)},
        "confirm_mydata_codes": {"part": "rows.supply"},
        "compare_operator_charges": {},
        "remove_operator_charges": {"invoice": "MADE-UP-1"},
    }
