import pandas as pd
import pytest

from tailwatch import InputError
from tailwatch.sources.merging import merge_file


def closes(**by_day):
    days = pd.to_datetime([f"2024-01-0{name[1]}" for name in by_day])
    return pd.Series(list(by_day.values()), days, dtype=float)


STORED = closes(d1=10, d2=20, d3=30, d4=40)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (closes(d3=30, d4=40, d5=50), closes(d1=10, d2=20, d3=30, d4=40, d5=50)),
        (closes(d1=10, d2=21, d4=40), closes(d1=10, d2=21, d4=40)),
        (closes(d1=10, d2=20), STORED),
        (closes(d3=15, d4=20, d5=25), closes(d3=15, d4=20, d5=25)),
    ],
    ids=["rolling export", "corrected rows", "an older copy", "adjusted for a split"],
)
def test_a_file_rules_its_own_span(file, expected):
    assert merge_file(STORED, file).to_dict() == expected.to_dict()


def test_a_file_cut_off_in_a_number_is_refused():
    with pytest.raises(InputError, match="cut short"):
        merge_file(STORED, closes(d1=10, d2=2))
