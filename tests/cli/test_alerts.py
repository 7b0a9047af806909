import csv
import json
from datetime import date

from tailwatch.alerts.records import AlertRecord
from tailwatch.config import load_config
from tailwatch.notifications.change import Change
from tailwatch.notifications.threads import apply_changes
from tailwatch.storage.assets import add_asset, settings_id
from tailwatch.storage.database import open_database


def test_since_lists_all_that_opened_or_ended_from_that_day(desk, cli):
    desk.configure(assets=[{"file": "a.csv"}])
    days = [date(2024, 3, day) for day in range(1, 31)]
    entries = [AlertRecord(day, "shock", None, "down", "Fell.", day) for day in days]
    entries += [AlertRecord(days[0], "stress", None, "", "Falling.", days[9], "Over.")]
    with open_database(desk.database) as database:
        settings = settings_id(database, load_config(desk.path).rolling, "auto")
        asset = add_asset(database, "a", source="file", settings_id=settings)
        apply_changes(database, asset.id, [Change(None, entry) for entry in entries], [])
    shown = cli("alerts", "--since", "2024-03-05").out
    assert (shown.count("shock"), shown.count("stress")) == (26, 1)


def test_figures_are_an_object_in_json_and_text_in_csv(desk, cli, new_database):
    desk.configure(assets=[{"file": "a.csv"}], database=(url := new_database()))
    figures = {"fall": 0.1 + 0.2, "member": 'α, "b"'}
    entry = AlertRecord(
        date(2024, 3, 1), "stress", None, "", "Fell.", figures=figures, provisional=True
    )
    with open_database(url) as database:
        settings = settings_id(database, load_config(desk.path).rolling, "auto")
        asset = add_asset(database, "a", source="file", settings_id=settings)
        apply_changes(database, asset.id, [Change(None, entry)], [])
    (record,) = cli("alerts", "--json").json
    assert list(record.items())[-2:] == [("figures", figures), ("provisional", True)]
    (row,) = csv.DictReader(cli("export", "alerts").out.splitlines())
    assert (json.loads(row["figures"]), list(row)) == (figures, list(record))
    assert "provisional" in cli("alerts").out
