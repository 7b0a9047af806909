import pandas as pd

import tailwatch
from tests.desk import LAST_DAY


def test_a_run_finds_a_broken_drawdown_limit_from_two_closes_as_monitor_does(desk):
    closes = pd.Series([100.0, 75.0], pd.date_range(end=LAST_DAY, periods=2), name="new")
    desk.write_file("new", closes)
    own = {"new": {}, "lenient": {"fall_limit": 0.3}, "off": {"kinds": ["stress"]}}
    desk.configure(
        alerts={"fall_limit": 0.2, "fall_days": 5},
        assets=[{"file": "new.csv", "name": name, "alerts": keys} for name, keys in own.items()],
    )
    outcome = desk.run()

    expected = tailwatch.monitor(closes, fall_limit=0.2, fall_days=5).alerts
    assert expected.kind.tolist() == ["fall_limit"]
    assert desk.table("alerts")[expected.columns].to_csv() == expected.to_csv()
    noted = [a.name for a in outcome.assets if any("kinds leaves it out" in n for n in a.notes)]
    assert noted == ["off"]
