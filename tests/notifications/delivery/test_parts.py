import re

from hypothesis import given
from hypothesis import strategies as st

from tailwatch.notifications.delivery.parts import in_parts

TEXTS = st.lists(st.text("abα株. ", min_size=1, max_size=400), min_size=1, max_size=15)


@given(TEXTS, st.integers(60, 900))
def test_parts_fit_lose_nothing_and_never_leave_a_text_without_its_name(texts, most):
    def fits(title, body):
        return len((title + body).encode()) <= most

    paragraphs = [f"N{place}: shock\nx{text.strip()}" for place, text in enumerate(texts)]
    parts = in_parts("Tailwatch: shock and more", "\n\n".join(paragraphs), fits)
    arrived = ""
    for part in parts:
        assert fits(part.title, part.body)
        assert re.match(r"N\d+(: |, continued: )", part.body)
        arrived += letters(re.sub(r"N\d+, continued: ", "", part.body))
        if part.completes:
            assert arrived == letters("".join(paragraphs[: part.completes.stop]))
    assert [place for part in parts for place in part.completes] == list(range(len(texts)))


def letters(text):
    return re.sub(r"[\s.]", "", text)


def test_a_long_paragraph_breaks_after_a_sentence():
    body = "AAA: shock\nThe price fell 30.0% in a day. That is 21 times its scale."
    parts = in_parts("Tailwatch: shock", body, lambda title, body: len(body) <= 60)
    assert [(part.title, part.body) for part in parts] == [
        ("Tailwatch", "AAA: shock. The price fell 30.0% in a day."),
        ("Tailwatch", "AAA, continued: That is 21 times its scale."),
    ]


def test_parts_are_numbered_where_there_is_room():
    parts = in_parts(
        "Risk", "\n\n".join(["x" * 590] * 12), lambda *texts: len("".join(texts)) < 610
    )
    assert [part.title for part in parts] == [f"Risk ({place}/12)" for place in range(1, 13)]
