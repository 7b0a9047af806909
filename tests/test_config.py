import re
from pathlib import Path

import pytest

from tailwatch import InputError
from tailwatch.config import load_config, template

FILE_ASSET = '[[assets]]\nfile = "wti.csv"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "t.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "t.toml")

    return load


def test_the_template_is_the_built_in_default(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load(template()) == load_config()
    assert [asset.source for asset in load_config().assets] == [
        f"bitstamp {coin}/USD" for coin in ("BTC", "ETH", "XRP")
    ]


def test_every_commented_key_of_the_template_is_valid(load):
    config = load(re.sub(r"^# (?=\[|\w+ = )", "", template(), flags=re.M))
    assert (len(config.assets), config.alerts.level) == (6, 1.2)


def test_relative_paths_start_at_the_file(load, tmp_path):
    config = load(f'database = "sqlite:///db/t.db"\n{FILE_ASSET}')
    assert config.database_url == f"sqlite:///{tmp_path}/db/t.db"
    assert (config.assets[0].name, config.assets[0].file) == ("wti", tmp_path / "wti.csv")
    assert Path(config.report).parent == tmp_path


def test_the_environment_overrides_and_stays_secret(load, monkeypatch):
    monkeypatch.setenv("TAILWATCH_DATABASE", "postgresql://me:hunter2@127.0.0.1/db")
    monkeypatch.setenv("TAILWATCH_NOTIFY__URLS", "json://127.0.0.1/hunter2 json://127.0.0.1/b")
    config = load('database = "sqlite:///t.db"\n[notify]\nheartbeat = "http://127.0.0.1/h"')
    assert config.database_url.startswith("postgresql")
    assert (len(config.notify_urls), bool(config.notify.heartbeat)) == (2, True)
    assert "hunter2" not in repr(config)


def test_an_asset_overrides_only_the_alert_keys_it_names(load):
    config = load(f'[alerts]\nsensitivity = "low"\nlevel = 1.1\n{FILE_ASSET}alerts.level = 1.4')
    settings = config.alert_settings(config.assets[0])
    assert (settings.sensitivity, settings.level) == ("low", 1.4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_editors_save_them(load, encoding, newline):
    text = f'{FILE_ASSET}name = "pétrole"\n'.replace("\n", newline)
    assert load(text, encoding).assets[0].name == "pétrole"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("windwo = 365", "unknown key 'windwo'. The nearest is 'window'"),
        ('_env_file = "x"', "unknown key '_env_file'"),
        (f"{FILE_ASSET}window = 100", "'window' in assets #1. It belongs at the top"),
        ("[exchanges.bitstamp]\napi_ulr = 'x'", "nearest is 'api_url'"),
        ("window = 10", "window must be a whole number from 50"),
        ("seed = true", "seed: must be a number"),
        ("resamples = 0", "resamples: must be greater"),
        ("assets = []", "at least one"),
        ('assets = ["BTC/USD"]', "assets #1: must be a section"),
        ("[[assets]]\nname = 'x'", "needs a `symbol`"),
        (f"{FILE_ASSET}symbol = 'BTC/USD'", "history_file"),
        (f"{FILE_ASSET}date_order = 'us'", "date_order must be"),
        (f"{FILE_ASSET}url = 'https://example.com/?key=hunter2'", "either `file` or `url`"),
        ("[[assets]]\nurl = 'https://example.com/hunter2.csv'", "give the asset a `name`"),
        ("[[assets]]\nurl = 'ftp://hunter2@example.com/a.csv'", "must be a web address"),
        ("[[assets]]\nurl = 'https://me:hunter2/@example.com/a.csv'", "percent-encoded"),
        ("[[assets]]\nfile = 'https://example.com/?key=hunter2'", "Write `url` in its place"),
        (FILE_ASSET * 2, "2 assets are called 'wti'"),
        ("[alerts]\nsensitivity = 'loud'", "sensitivity must be"),
        ("[notify]\nurls = [['json://hunter2']]", "notify.urls #1"),
        ("database = “hunter2”", "curly quotes"),
        ('[[assets]]\nfile = "C:\\Users\\x.csv"', "single quotes"),
        ("", "sets nothing"),
    ],
)
def test_a_mistake_is_named_and_no_value_is_quoted(load, text, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        load(text)
    assert "hunter2" not in str(caught.value)


def test_a_named_file_must_exist(tmp_path):
    with pytest.raises(InputError, match="tailwatch init"):
        load_config(tmp_path / "absent.toml")


def test_one_block_watches_many_assets(load, tmp_path):
    config = load(
        '[[assets]]\nsymbols = ["A/USD", "B/USD"]\nalerts = { loss_limit = 0.12 }\n'
        '[[assets]]\nexchange = "kraken"\nsymbols = ["A/USD"]\nname = "kraken {}"\n'
        '[[assets]]\nfile = "wide.csv"\ncolumns = ["gold", "oil"]\n'
    )
    assert [(a.name, a.source, a.alerts.loss_limit) for a in config.watched] == [
        ("A/USD", "bitstamp A/USD", 0.12),
        ("B/USD", "bitstamp B/USD", 0.12),
        ("kraken A/USD", "kraken A/USD", None),
        ("gold", "file wide.csv", None),
        ("oil", "file wide.csv", None),
    ]
    last = config.assets[-1]
    assert (last.file, last.read_options.column) == (tmp_path / "wide.csv", "oil")


def test_a_url_gives_away_only_its_host_and_a_short_file_name(load):
    config = load(
        '[[assets]]\nurl = "https://me:hunter2@example.com:8443/hunter2/BRK.B.csv.gz?k=hunter2"\n'
        '[[assets]]\nurl = "https://example.com/hunter2"\ncolumns = ["USD"]\nname = "EUR/{}"\n'
    )
    assert [(a.name, a.source, a.calendar) for a in config.watched] == [
        ("BRK.B", "url example.com", "auto"),
        ("EUR/USD", "url example.com", "auto"),
    ]
    assert "hunter2" not in repr(config)


def test_skip_returns_takes_days_with_or_without_quotes(load):
    config = load(f'{FILE_ASSET}skip_returns = ["2018-05-31", 2020-04-20]')
    assert list(map(str, config.watched[0].skip_returns)) == ["2018-05-31", "2020-04-20"]


FUND = f'{FILE_ASSET}[[portfolios]]\nname = "fund"\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            FUND + "weights = { wt = 1 }",
            "holds 'wt', which is not the name of an asset. Did you mean 'wti'.$",
        ),
        (FUND + "weights = { fund = 1 }", "list its positions instead"),
        (FUND + "weights = { wti = nan }", "portfolios #1: .*wti"),
        (FUND + "weights = { wti = 0 }", "portfolios #1: .*weight"),
        (FUND + "weights = { wti = true }", "must be a number"),
        (FUND + "weights = [1]", "must be a table, such as"),
        (FUND, "`weights` is missing"),
        (FUND.replace("fund", "wti") + "weights = { wti = 1 }", "2 assets or portfolios"),
        ('[[assets]]\nsymbols = ["A/B", "A/B"]', "2 assets are called 'A/B'"),
        ('[[assets]]\nsymbols = ["A/B"]\nsymbol = "C/D"', "either `symbol` or `symbols`"),
        ('[[assets]]\nsymbols = ["A/B"]\nname = "x"', "Leave `name` out"),
        ('[[assets]]\nsymbols = [""]', "`name` must be one line"),
        ("[[assets]]\nsymbols = []", "symbols: .*at least 1"),
        ('[[assets]]\ncolumns = ["a"]', "or a `file`"),
        (FILE_ASSET + 'columns = ["a"]\nskip_returns = [2020-01-01]', "a block of its own"),
        (FILE_ASSET + 'skip_returns = ["31/05/2018"]', 'written as "2018-05-31"'),
        (FILE_ASSET + 'holidays = "Atlantis"', "Atlantis"),
        ("[risk]\nlevels = [99]", "risk: each of levels must be from 0.5"),
        ('report_charts = ["BTC/US"]', "Did you mean 'BTC/USD'"),
    ],
)
def test_unusable_portfolios_blocks_and_risk_keys_are_refused_with_the_cause(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)
