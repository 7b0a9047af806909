import gzip
import json

import pandas as pd
import pytest

from tailwatch.errors import InputError
from tailwatch.sources.holdings.reader import read_holdings

HEAD = "Symbol,Quantity\n"
WIDE = "Symbol,Name,Quantity,Price\nA,Alpha,10,1.50\n"
HELD = {"A": 10, "B": 1200}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "positions"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_holdings(path, **options)

    return read


def test_an_export_with_titles_lots_cash_totals_legal_text_and_trades(read):
    found = read(
        '"Positions as of 01/31/2024 16 00"\n\n'
        "Account,Symbol,Description,Qty (Quantity),Price\n"
        'One,AAA ,Alpha,"1,000",$12.50,\n'
        "One,BBB,Beta,(20),$3.10,\n"
        "Two,AAA,Alpha,0.5,$12.50,\n"
        "Two,,Treasury 4% 2030,5000,$99.10,\n"
        "Two,Cash & Cash Investments,--,--,--,\n"
        ',Account Total,--,"5,980.5",--,\n\n'
        "Prices are delayed, may be wrong, and are not, in any way, advice.\n"
        '"Downloaded 01/31/2024"\n\n'
        "Account,Symbol,Description,Qty (Quantity),Price\n"
        "One,AAA,Alpha,7,$12.00\n"
    )
    assert found.units == {"AAA": 1000.5, "BBB": -20, "Treasury 4% 2030": 5000}
    assert found.without_units == ("Cash & Cash Investments",)
    assert found.notes[-1] == "Left out another table, that may not be of holdings: line 15."


@pytest.mark.parametrize(
    "content",
    [
        HEAD + "A,10\nB,1200",
        "Ticker\tShares Held\tShares Outstanding\nA\t10\t99999\nB\t1200\t99999\n".encode("utf-16"),
        "Depot 12345\nISIN;Stück;Kurs\nA;10;1,25\nB;1.200;3,5\nSumme;1.210;\n".encode("cp1252"),
        "Instrument,Qty.,Avg. cost\nA,10,2\n\nB,1200,3\n,1210,\n",
        'Symbol,Quantity,Price\nA,10,2.25\nB,"1,200",3.5\n',
        gzip.compress(f"{HEAD}A,10\nB,1200 shares\n".encode()),
        json.dumps({"positions": [{"symbol": k, "qty": v} for k, v in HELD.items()]}),
        pd.DataFrame({"symbol": list(HELD), "units": list(HELD.values())}).to_parquet(),
        HEAD + "A,4\nA,6\nA Total,10\nB,1200\nTotal Europe,1210\nGrand total,n.m.\n",
        HEAD + "A,10\nB,1200\nPast results, good or bad, promise nothing.\n",
        HEAD + "A,10\nB,1200\n\nExported,2024-01-31\nPage 1\n",
        HEAD + "A,10\nB,1200\nTrades\n" + HEAD + "A,5\n",
        HEAD + "A,10\nB,1200\n\nDate,Amount\n2024-01-31,5\n",
        f"Trades\n{HEAD}A,5\n\nPositions\n{HEAD}A,10\nB,1200\n",
        f"Joint ...123\n{HEAD}A,4\nTotal,4\n\nSavings ...456\n{HEAD}A,6\nB,1200\n",
        "Symbol,Underlying Symbol,Quantity,Term\nA,X,10,Short\nB,X,1200,Long\n",
        'Symbol,Name,Units,Bought\nA,"Alpha\nInc",10,2024-01-31\nB\0,Beta,1200,2024-01-31\n',
        HEAD + "A,10\nB,1200\nTotal,1210\nCopyright 2024, Broker Inc.\nDisclaimer,Not advice\n",
        f"Activity statement\n{HEAD}A,10\nB,1200\n\n{HEAD}A,5\n\nAccount purchases\n{HEAD}A,5\n",
        "".join(f"Account {n}\nSymbol,Units,Dividends\n{n},{q},1\n\n" for n, q in HELD.items()),
    ],
    ids=range(20),
)
def test_the_same_holdings_however_they_are_laid_out(read, content):
    found = read(content, known=["X"])
    assert (found.units, found.without_units) == (HELD, ())


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Title\nWhat,Lots\nA,10\nB,1200\n", {"name_column": "what", "units_column": "Lots"}),
        ("Lots,What\n10,A\n1200,B\n\nLots,What\n1,A\n", {"name_column": 2, "units_column": "1"}),
        ("A,10\nB,1200\n", {"name_column": 1, "units_column": 2}),
        ("Symbol,Quantity,Shares\nA,1,10\nB,2,1200\n", {"units_column": 3}),
        ("Symbol;Quantity\nA;10\nB;1.200\n", {"decimal": ","}),
        ("Symbol,Name,Quantity\nX,A,10\nY,B,1200\n", {"known": ["a", "B", "X"]}),
    ],
)
def test_options_settle_what_the_file_leaves_open(read, content, options):
    assert read(content, **options).units == HELD


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        ("7203,300\n6758,100\n", {"7203": 300, "6758": 100}),
        ("NA,5\nSUM,7\nTotal Return Fund,3\n", {"NA": 5, "SUM": 7, "Total Return Fund": 3}),
        ("A,500\nB,1.250\nC,-3\n", {"A": 500, "B": 1.25, "C": -3}),
    ],
)
def test_names_and_quantities_are_not_mistaken(read, rows, units):
    assert read(HEAD + rows).units == units


def test_cash_may_have_a_separator_more(read):
    assert read(WIDE + "CASH,,,55.20,\n").without_units == ("CASH",)


def test_a_column_of_sides_makes_a_position_short(read):
    assert read("Symbol,Side,Qty\nA,Long,1\nB,Short,2\n").units == {"A": 1, "B": -2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEAD, "No row has a quantity"),
        ("What,Lots\nA,1\n", "`name_column` and `units_column`.*'What', 'Lots'"),
        (HEAD + "A,1\nB,1O0\n", "Line 3 has the quantity '1O0' for 'B'"),
        (HEAD + "A,1\n\nB,ten\n", "Line 4 has the quantity 'ten'"),
        (HEAD + "A,#N/A\nB,1\n", "Line 2"),
        (HEAD + "A,5%\n", "not a number of units"),
        (HEAD + "A,$500\n", "not a number of units"),
        (HEAD + "A,1.2M\n", "not a number of units"),
        (HEAD + "A,1e999\n", "Line 2"),
        (HEAD + "A,1\n,7\n", "Line 3 .* no name"),
        (HEAD + "A,1,200\nB,5\n", "Line 2 has 3 cells for 2 columns"),
        (HEAD + 'A,"1,200"\n', "1200 or 1.2.*`decimal`"),
        ("Symbol\tQuantity\nA\t1.200\n", "1.2 or 1200"),
        ("Symbol;Quantity\nA;1,5\nB;2.5\n", "Line 3 .* one way"),
        ("Symbol,Quantity,Shares\nA,1,2\n", "Several columns"),
        ("Symbol,Action,Quantity\nA,Buy,5\nA,Sell,2\n", "Line 3 is a sale"),
        (WIDE + "B,Beta,12", "Line 3 is cut short"),
        (WIDE + 'B,"Beta,5,1\nC,Gamma,6,1\nD,Delta",7,1\n', "Line 3 .* quote"),
        (WIDE + "B,Be", "Line 3 is cut short"),
        (WIDE + 'B,"Beta and Sons, In', "Line 3 is cut short"),
        (WIDE + "B,12,3.50\nC,Gamma,1,2.50\n", "Line 3 has 3 cells"),
    ],
)
def test_ambiguous_or_broken_holdings_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
