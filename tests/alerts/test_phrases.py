import re

from tests.markets import alerts, day, ideal_estimates, stable_spells

_JARGON = re.compile(r"α|tails?\b|scale|interval|log-return|regime|baseline|shift|_", re.IGNORECASE)


def test_every_first_sentence_is_short_and_needs_no_manual():
    spells = (1.9, 1000), (1.2, 1200), (1.9, 1400)
    closes = stable_spells(*spells)
    closes[day(5) :] /= 10
    closes[day(200)] *= 100
    closes[day(300) : day(320)] = closes[day(300)]
    closes[day(500)] = 0
    closes[day(705) :] *= 50
    closes[day(3000) : day(3100) : 3] = None
    closes = closes.ffill().drop([day(400), day(704), *(day(n) for n in range(600, 620))])
    found = alerts(closes, ideal_estimates(*spells, noise=0.05, step=3), level=1.5)

    assert {"shift", "early_warning", "level", "shock"} <= set(found["kind"])
    causes = {"stale", "gap", "jump", "frozen", "nonpositive", "bad_print", "split", "thin"}
    assert causes <= set(found["cause"])
    for text in [*found["message"], *found["resolution"].dropna()]:
        first = text.split(". ")[0]
        assert len(first) <= 140, first
        assert not _JARGON.search(first), first
