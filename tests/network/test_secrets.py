from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.network.secrets import scrub


@pytest.mark.parametrize(
    ("secret", "text", "expected"),
    [
        ("json://u:pw@host/x", "cannot use json://u:pw@host/x now", "cannot use *** now"),
        ("postgresql://u:p%40ss@db/x", "password p@ss refused", "password *** refused"),
        ("postgresql://u:p@ss/w@db/x", "got p%40ss%2Fw", "got ***"),
        ("postgresql://u:a?b#c@db/x", "got a?b#c", "got ***"),
        ("postgresql://db/x?password=abc&sslmode=on", "abc, sslmode", "***, sslmode"),
        ("tgram://123456:AAbbCCdd/99", "POST /bot123456:AAbbCCdd/send", "POST /bot***:***/send"),
        ("pbul://o.TokenAsHost", "host o.tokenashost", "host ***"),
        ("https://ping.example/0f3c-99ab", "ping.example: /0f3c-99ab", "ping.example: /***"),
        ("http://[broken:hunter2@", "hunter2", "***"),
        ("plain token", "a plain token", "a ***"),
    ],
)
def test_whole_urls_and_their_secret_parts_are_masked(secret, text, expected):
    assert scrub(text, [secret]) == expected


@pytest.mark.parametrize(
    ("secrets", "text"),
    [
        ([], "nothing to hide"),
        ([""], "nothing to hide"),
        (["postgresql://u:a@db.example/x"], "database at db.example has gone away"),
        (["http://127.0.0.1:8000/api"], "the api at 127.0.0.1 is down"),
        (["sqlite:////srv/tailwatch/prices.db"], "cannot open /srv/tailwatch/prices.db"),
    ],
)
def test_the_rest_of_a_message_stays_readable(secrets, text):
    assert scrub(text, secrets) == text


@given(st.text(st.characters(min_codepoint=33, max_codepoint=0x24F), min_size=1, max_size=20))
def test_any_password_is_masked_in_both_spellings(password):
    encoded = quote(password, safe="")
    assert scrub(f"{password} {encoded}", [f"mailto://user:{encoded}@host"]) == "*** ***"
