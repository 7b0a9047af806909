from datetime import date

from tailwatch.alerts.ledger import Change, Entry
from tailwatch.config import load_config
from tailwatch.storage.alerts import apply_changes
from tailwatch.storage.assets import add_asset, settings_id
from tailwatch.storage.database import open_database


def test_since_lists_all_that_opened_or_ended_from_that_day(desk, cli):
    desk.configure(assets=[{"file": "a.csv"}])
    days = [date(2024, 3, day) for day in range(1, 31)]
    entries = [Entry(day, "shock", None, "down", "Fell.", day) for day in days]
    entries += [Entry(days[0], "stress", None, "", "Falling.", days[9], "Over.")]
    with open_database(desk.database) as database:
        settings = settings_id(database, load_config(desk.path).rolling, "auto")
        asset = add_asset(database, "a", source="file", settings_id=settings)
        apply_changes(database, asset.id, [Change(None, entry) for entry in entries], [])
    shown = cli("alerts", "--since", "2024-03-05").out
    assert (shown.count("shock"), shown.count("stress")) == (26, 1)
