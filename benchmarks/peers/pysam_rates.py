"""Rate years of quarter-hours with Utilityrate5. One model is kept, and only `execute` is timed."""

import json
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

from PySAM import Utilityrate5

NET_BILLING, BUY_ALL_SELL_ALL = 2, 4


def rate(prices: list[float], curves: list[list[float]], metering: int) -> dict[str, Any]:
    model, one_period = Utilityrate5.new(), [[1] * 24] * 12
    model.assign(
        {
            "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
            "SystemOutput": {"gen": [0] * len(prices), "degradation": [0]},
            "ElectricityRates": {
                "ur_metering_option": metering,
                "ur_en_ts_buy_rate": 1,
                "ur_ts_buy_rate": prices,
                "ur_ec_sched_weekday": one_period,
                "ur_ec_sched_weekend": one_period,
                "ur_ec_tou_mat": [[1, 1, 1e38, 0, 0, 0]],
            },
        }
    )
    times, amounts = [], []
    for kw in curves:
        model.Load.load = kw
        start = time.perf_counter()
        model.execute(0)
        times.append(time.perf_counter() - start)
        amounts.append(model.Outputs.utility_bill_w_sys_year1)
    return {"seconds": median(times), "amounts": amounts}


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    # Either takes a price for each time step, so the faster one counts.
    answers = [rate(given["eur_per_kwh"], given["kw"], metering) for metering in (NET_BILLING, BUY_ALL_SELL_ALL)]
    print(json.dumps(min(answers, key=lambda answer: answer["seconds"])))
