"""Forty closes in the layouts of many vendors, and helpers to write and read them."""

from datetime import UTC

import numpy as np
import pandas as pd

from tailwatch.sources.files import ReadOptions, read_file

DAYS = pd.DatetimeIndex(pd.bdate_range("2021-02-01", periods=40).strftime("%Y-%m-%d"), name="date")
_WALK = np.round(1000 * np.exp(np.cumsum(np.random.default_rng(5).normal(0, 0.02, 41))), 2).tolist()
CLOSES = pd.Series(_WALK[1:], index=DAYS, name="close")
BARS = [
    {"d": day, "o": opening, "h": max(opening, close) + 2, "l": min(opening, close) - 2, "c": close}
    | {"t": int(day.replace(tzinfo=UTC).timestamp()), "v": 7000 + 131 * (row % 7)}
    for row, (day, opening, close) in enumerate(zip(DAYS, _WALK, _WALK[1:], strict=False))
]


def rows(template, bars=BARS):
    """A line for each bar. `e` is its close with a decimal comma, and `ms` its Unix time."""
    return "".join(
        template.format(**bar, ms=bar["t"] * 1000, e=f"{bar['c']:.2f}".replace(".", ",")) + "\n"
        for bar in bars
    )


PLAIN = "date,close\n" + rows("{d:%Y-%m-%d},{c}")


def write(folder, content, name="prices.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_closes(series, expected=CLOSES):
    pd.testing.assert_series_equal(series, expected, check_exact=True, check_freq=False)


def assert_reads(folder, content, **options):
    reading = read_file(write(folder, content), ReadOptions(**options))
    assert reading.unreadable is None
    assert_closes(reading.values)
    return " ".join(reading.notes)


OHLC = "{o},{h},{l},{c}"
VENDORS = {
    "plain": PLAIN,
    "no header": rows("{d:%Y-%m-%d},{c}"),
    "close first": "close,date\n" + rows("{c},{d:%Y-%m-%d}"),
    "adjusted": "Date,Close,Adj Close,Volume\n" + rows("{d:%Y-%m-%d},{h},{c},{v}"),
    "empty adjusted": "Date,Close,Adj Close\n" + rows("{d:%Y-%m-%d},{c},"),
    "tiingo": "date,close,adjOpen,adjClose,adjVolume\n" + rows("{d:%Y-%m-%d},{h},{o},{c},{v}"),
    "stooq": "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie\n" + rows("{d:%Y-%m-%d}," + OHLC),
    "stooq bulk": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<OPENINT>\n"
    + rows("X.US,D,{d:%Y%m%d},000000," + OHLC + ",0"),
    "finam": "<TICKER>;<DATE>;<TIME>;<CLOSE>\n" + rows("SBER;{d:%y%m%d};0;{c}"),
    "nasdaq": "Date,Close/Last,Volume,Open\n" + rows("{d:%m/%d/%Y},${c},{v},${o}", BARS[::-1]),
    "wsj": "Date, Open, High, Low, Close\n" + rows("{d:%m/%d/%y}, {o}, {h}, {l}, {c}", BARS[::-1]),
    "nse": "Date ,series ,PREV. CLOSE ,ltp ,Last ,close ,vwap \n"
    + rows('{d:%d-%b-%Y},EQ,{o},{h},{l},"{c:,.2f}",{o}'),
    "barchart": "Time,Open,High,Low,Last,Change,%Chg\n"
    + rows("{d:%m/%d/%Y}," + OHLC + ",1.5,+0.2%")
    + '"Downloaded as of 04-01-2021 05:00pm CDT"\n',
    "bloomberg": "Security,X US Equity,\nStart Date,2/1/2021,\nEnd Date,3/26/2021,\nPeriod,D,\n,,\n"
    + "Date,PX_LAST,PX_VOLUME\n"
    + rows("{d:%m/%d/%Y},{c},{v}"),
    "refinitiv": "X.O\nPrice History\n\nExchange Date\tClose\tNet\t%Chg\tOpen\tLow\tHigh\n"
    + rows("{d:%d-%b-%Y}\t{c:,.2f}\t+1.00\t+0.1%\t{o}\t{l}\t{h}"),
    "bundesbank": '"";BBK01.X;BBK01.X_FLAGS\n"";Kurs von Gold;\nDezimalstellen;2;\nEinheit;USD;\n'
    + "Stand vom;01.04.2021 16:00:01 Uhr;\n2021-01-31;.;Kein Wert vorhanden\n"
    + rows("{d:%Y-%m-%d};{e};")
    + '"";"Bemerkung: erste Zeile\nzweite Zeile";\n',
    "ecb portal": '"DATE","TIME PERIOD","US dollar/Euro (EXR.D.USD.EUR.SP00.A)"\n'
    + rows('"{d:%Y-%m-%d}","{d:%d %b %Y}","{c}"'),
    "sdmx": "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,UNIT_MULT\n"
    + rows("EXR.D,D,{d:%Y-%m-%d},{c},A,4,0"),
    "fred": "observation_date,DEXUSEU\n2021-01-29,\n" + rows("{d:%Y-%m-%d},{c}"),
    "fred vintages": "realtime_start,realtime_end,date,value\n"
    + rows("2021-04-01,2021-04-01,{d:%Y-%m-%d},{c}"),
    "metatrader 4": rows("{d:%Y.%m.%d},00:00," + OHLC + ",{v}"),
    "coinbase order": rows("{t},{l},{h},{o},{c},{v}", BARS[::-1]),
    "bitfinex order": rows("{ms},{o},{c},{h},{l},{v}"),
    "gate order": rows("{t},{v},{c},{h},{l},{o}"),
    "unknown language": "Päev,Avamine,Kõrgeim,Madalaim,Sulgemine\n" + rows("{d:%d.%m.%Y}," + OHLC),
    "pandas index": ",Date,X\n" + "".join(f"{i},{b['d']},{b['c']}\n" for i, b in enumerate(BARS)),
    "pandas series": ",0\n" + rows("{d:%Y-%m-%d},{c}"),
    "r table": '"X.Open" "X.Close"\n' + rows('"{d:%Y-%m-%d}" {o} {c}'),
    "aligned": "Date          Adj Close    Volume\n" + rows("{d:%b %d, %Y}  {c:9}  {v:8}"),
    "markdown": "| Date | Close |\n|---|---:|\n" + rows("| {d:%Y-%m-%d} | {c} |"),
    "sep line": "sep=;\nDatum;Schlusskurs\n" + rows("{d:%d.%m.%Y};{e} €"),
    "dated title": "2021-04-01,export\n\n" + PLAIN,
    "comments": "# closes, made 2021-04-01\n# unit: USD\n" + PLAIN + "# end\n",
    "totals": PLAIN + "\nTotal,40123.5\nSource: a bank\n",
    "units row": "date,close\n,USD\n" + rows("{d:%Y-%m-%d},{c}"),
    "joined downloads": PLAIN + PLAIN,
    "rows in one cell": '"date,close"\n' + rows('"{d:%Y-%m-%d},{c}"'),
    "trailing separator": "date,close\n" + rows("{d:%Y-%m-%d},{c},"),
    "year month day": "Year,Month,Day,Close\n" + rows("{d.year},{d.month},{d.day},{c}"),
    "dates across": CLOSES.to_frame().T.to_csv(),
    "crsp": "PERMNO,date,TICKER,PRC,VOL,BIDLO\n" + rows("14593,{d:%Y%m%d},X,{c},{v},{l}"),
    "central bank": "nominal;data;curs\n" + rows("1;{d:%d.%m.%Y};{e}"),
    "fund": "As Of,Net Asset Value,Total Net Assets\n" + rows("{d:%F},{c},{v}000"),
    "pasted page": "Date\tClose Close price adjusted for splits.\t"
    + "Adj Close Adjusted close price adjusted for splits and dividends.\n"
    + rows("{d:%b %d, %Y}\t{h}\t{c:,.2f}"),
    "split adjusted": "Date,Close,Split Adjusted Close\n" + rows("{d:%F},{h},{c}"),
    "adjustment ratio": "Date,Close,Adj Ratio\n" + rows("{d:%F},{c},0.98"),
    **{
        name: f"Date,Price,{name}\n" + rows("{d:%F},{c},{o}")
        for name in ("Prior Close", "Yesterday Close", "close_lag1", "log_close")
    },
    **{
        name: f"Date,{name}\n" + rows("{d:%F},{c}")
        for name in ("High Yield Fund", "COIN", "Total Return", "Period Close", "data", "v")
    },
    "title without header": "Prices of X\n" + rows("{t}," + OHLC),
    "details without header": "Rows,40\nFrom,2021-02-01\n" + rows("{d:%F}," + OHLC),
    "falling index": "".join(f"{39 - i},{b['d']},{b['c']}\n" for i, b in enumerate(BARS)),
    "six digits": "Data;Chiusura\n" + rows("{d:%y%m%d};{e}"),
    "break in a remark": "date,remark,close,volume\n" + rows('{d:%F},"a\nb",{c},{v}000'),
    "padded with nul": "date,symbol,close\n" + rows("{d:%F},X\0,{c}"),
    "printed frame": CLOSES.to_frame().assign(open=1.5).to_string(),
    "carets": PLAIN.replace(",", "^"),
    "old mac": PLAIN.replace("\n", "\r"),
    "doubled returns": PLAIN.replace("\n", "\r\r\n"),
}


WIDE = "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n" + rows("{d:%F},{h},{c},{o},{l}")
LONG = "date,symbol,open,close\n" + rows("{d:%F},A,{c},{h}\n{d:%F},B,{o},{c}")


FRAME = pd.DataFrame({"Open": CLOSES + 1, "Close": CLOSES})


def each(key):
    return [bar[key] for bar in BARS]


def day(bar):
    return f"{bar['d']:%Y-%m-%d}"


def sheet_of(key):
    return [["Date", "Close"], *([bar["d"], bar[key]] for bar in BARS)]


DOCUMENTS = {
    "alpha vantage": {
        "Meta Data": {"1. Information": "Daily", "3. Last Refreshed": "2021-03-26"},
        "Time Series (Daily)": {
            day(b): {"4. close": str(b["o"]), "5. adjusted close": str(b["c"])} for b in BARS[::-1]
        },
    },
    "polygon": {
        "ticker": "X",
        "results": [
            {"v": b["v"], "vw": b["l"], "o": b["o"], "c": b["c"], "t": (b["t"] + 18_000) * 1000}
            for b in BARS
        ],
    },
    "yahoo chart": {
        "chart": {
            "result": [
                {
                    "meta": {"gmtoffset": -18000, "validRanges": ["1d", "5d"]},
                    "timestamp": [time + 52_200 for time in each("t")],
                    "events": {"dividends": {"1612189800": {"amount": 1, "date": 1612189800}}},
                    "indicators": {
                        "quote": [{"close": each("h"), "volume": each("v")}],
                        "adjclose": [{"adjclose": each("c")}],
                    },
                }
            ],
            "error": None,
        }
    },
    "coingecko": {
        name: [[bar["t"] * 1000, bar[key]] for bar in BARS]
        for name, key in (("prices", "c"), ("market_caps", "h"), ("total_volumes", "v"))
    },
    "finnhub": {"s": "ok", **{key: each(key) for key in "chlotv"}},
    "quandl": {
        "dataset": {
            "column_names": ["Date", "Open", "Settle"],
            "data": [[day(b), b["o"], b["c"]] for b in BARS],
        }
    },
    "oanda": {"candles": [{"time": day(b), "mid": {"o": b["o"], "c": b["c"]}} for b in BARS]},
    "days as keys": {"bpi": {day(b): b["c"] for b in BARS}, "time": {"updated": "2021-04-01"}},
    "rates by day": {"base": "EUR", "rates": {day(b): {"USD": b["c"]} for b in BARS}},
    "kraken": {"error": [], "result": {"X": [[b[k] for k in "tohlcv"] for b in BARS], "last": 1}},
    "time as id": {"data": [{"id": b["t"], "open": b["o"], "close": b["c"]} for b in BARS]},
    "chart": {"labels": [day(b) for b in BARS], "datasets": [{"label": "X", "data": each("c")}]},
    "header row": [["date", "close"], *([day(b), b["c"]] for b in BARS)],
    "wrapped": [{"symbol": "X", "history": [{"date": day(b), "close": b["c"]} for b in BARS]}],
}
