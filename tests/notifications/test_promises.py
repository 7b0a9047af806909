"""Whatever happens to a desk, its readers are told what docs/messages.md promises.

TAILWATCH_TEST_LIVES sets how many desks the slow test lives through.
"""

import os
from collections import Counter
from datetime import date
from itertools import count

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.notifications.promises import Promises
from tests.notifications.quick_desk import DAY, QuickDesk

READERS = {"ann": "json", "bob": "form"}
COINS = st.sampled_from("aabc")
MOVES = st.sampled_from([0.55, 0.8, 0.88, 0.96, 1.25])
LIMITS = st.fixed_dictionaries(
    {
        "fall_limit": st.sampled_from([0.1, 0.3, None]),
        "loss_limit": st.sampled_from([0.08, 0.03, None]),
    }
)
MISHAPS = st.sampled_from([None, None, None, None, "kill", "no urls"])


class Life(RuleBasedStateMachine):
    def __init__(self, url, tally):
        super().__init__()
        self.desk, self.model, self.tally = QuickDesk(url), Promises(READERS), tally
        self.desk.urls = {name: f"{kind}://127.0.0.1:9/0" for name, kind in READERS.items()}
        self.judged_weights, self.announced, self.edits = dict(self.desk.weights), set(), 0
        self.watched = set()

    def teardown(self):
        self.desk.close()

    @initialize(limits=LIMITS)
    def first_night(self, limits):
        self.desk.alerts |= limits
        self.night()

    @rule(days=st.sampled_from([1, 0, 4, 25]), mishap=MISHAPS)
    def quiet_days(self, days, mishap):
        self.desk.pass_days(days)
        self.night(mishap)

    @rule(coin=COINS, move=MOVES, missed=st.sampled_from([0, 0, 1, 4]), mishap=MISHAPS)
    def wild_day(self, coin, move, missed, mishap):
        self.desk.pass_days(1 + missed, **{coin: move})
        self.night(mishap)

    @rule(coin=COINS, move=MOVES, close=st.sampled_from([None, "same", 1.0]), night=st.booleans())
    def live_check(self, coin, move, close, night):
        desk, today = self.desk, self.desk.day + DAY
        self.hear(desk.check(**{coin: move}), today)
        for seen in desk.sightings:
            for reader in self.readers_of(seen.name, today):
                known = {m.kind for m in self.model.standing(reader, seen.name)}
                known |= {e.kind for e in self.model.watches[seen.name].episodes if e.is_open}
                assert {e.kind for e in seen.would_open} <= known, "the first check tells"
        heard = desk.check(**{coin: move * 0.995})
        assert not [m for m in heard if m.event != "opened"], "a later check repeats nothing"
        self.hear(heard, today)
        if move < 0.85:
            self.hear(desk.check(**{coin: move / 2}), today)
        if close:
            desk.pass_days(**{coin: move if close == "same" else close})
        if night:
            self.night()

    @rule(coin=COINS, back=st.integers(0, 6), move=st.sampled_from([1.0, 0.7]))
    def revise(self, coin, back, move):
        """The move of one day is replaced."""
        closes = self.desk.closes[coin]
        closes.iloc[-1 - back :] *= move * 1.001 * closes.iloc[-2 - back] / closes.iloc[-1 - back]
        for name in (*(name for name, its in self.desk.names.items() if its == coin), "book"):
            self.model.watches[name].revised = True

    @rule(coin=COINS, lag=st.sampled_from([0, 1, 5]))
    def feed_lags(self, coin, lag):
        self.desk.lag[coin] = lag
        self.model.watches["book"].revised = True

    @rule(limits=LIMITS)
    def edit_limits(self, limits):
        self.desk.alerts |= limits
        self.all_may_be_revised()

    @rule(share=st.sampled_from([0.05, 0.5, 0.9]), then=st.sampled_from(["night", "past", None]))
    def trade(self, share, then):
        self.desk.weights = {"a": share, "b": 1 - share}
        self.desk.holdings = self.desk.weights if share == 0.5 else None
        if then == "past":
            assert not self.desk.night(backfill=True)
            self.desk.night(as_of=self.model.watches["a"].judged - DAY, killed=True)
        elif then:
            self.night()

    @rule(share=st.sampled_from([0.05, 0.9]))
    def trade_after_a_fall(self, share):
        self.wild_day("b" if share < 0.5 else "a", 0.8, 0, None)
        self.trade(share, "night")

    @rule(name=st.sampled_from(["d", None, "c"]), in_peace=st.booleans())
    def rename_or_remove(self, name, in_peace):
        if not in_peace:
            self.wild_day("c", 0.8, 0, None)
        self.desk.names = {"a": "a", "b": "b"} | ({name: "c"} if name else {})
        self.model.watches["c"].revised = self.model.watches["d"].revised = True

    @rule(name=st.sampled_from(["a", "book"]), days=st.sampled_from([2, 6, None]))
    def silence(self, name, days):
        until = days and self.desk.day + days * DAY
        self.desk.silence(name, until)
        self.model.watches[name].silenced_until = until or date.min
        if not until:
            self.model.watches[name].owed.clear()

    @rule(move=MOVES, missed=st.sampled_from([4, 0]))
    def wild_day_in_a_silence(self, move, missed):
        self.silence("a", 2)
        self.wild_day("a", move, missed, None)

    @rule(reader=st.sampled_from(list(READERS)), turn=st.sampled_from(["fails", "back", "mended"]))
    def url(self, reader, turn):
        (self.desk.unreachable.add if turn == "fails" else self.desk.unreachable.discard)(reader)
        if turn == "mended":
            self.edits += 1
            self.desk.urls[reader] = f"{READERS[reader]}://127.0.0.1:9/{self.edits % 3}"

    @rule(reader=st.sampled_from(list(READERS)))
    def url_is_mended_during_a_fall(self, reader):
        self.wild_day("a", 0.8, 0, None)
        self.url(reader, "mended")
        self.quiet_days(25, None)

    @rule()
    def clock_runs_ahead(self):
        self.all_may_be_revised()
        self.night("kill")
        self.desk.night(clock_ahead=365, killed=True)
        self.announced |= set(self.desk.sql("SELECT id FROM alerts WHERE notice = 'announced'"))
        self.night()

    def all_may_be_revised(self):
        for name in (*"abcd", "book"):
            self.model.watches[name].revised = True

    def readers_of(self, name, day):
        is_audible = day > self.model.watches[name].silenced_until
        return sorted(READERS.keys() - self.desk.unreachable) if is_audible else []

    def hear(self, messages, day):
        self.model.hear(messages, day)
        self.tally.update((m.event, m.provisional) for m in messages)

    def night(self, mishap=None):
        desk, model, urls = self.desk, self.model, self.desk.urls
        desk.urls = {} if mishap == "no urls" else urls
        self.announced |= set(
            desk.sql("SELECT id FROM alerts WHERE provisional AND notice <> 'held'")
        )
        heard = desk.night(killed=mishap == "kill")
        desk.urls = urls
        self.found = desk.evaluations()
        stored = desk.sql("SELECT name, problem, judged_as_of FROM assets")
        ends = {name: (problem, str(day)) for name, problem, day in stored if name in self.found}
        assert ends == dict.fromkeys([*desk.names, "book"], (None, str(desk.day))), "all evaluated"
        self.follow_the_rules()
        self.hear(heard, desk.day)
        for (name,) in desk.sql("SELECT name FROM assets"):
            record, watch = desk.record(name), model.watches[name]
            for entry in record:
                if entry.notice == "announced" and (entry.id,) not in self.announced:
                    self.announced.add((entry.id,))
                    model.announced(name, entry)
            awaited = {entry.id for entry in record if entry.awaits_close}
            if name in self.found and not any(desk.lag.values()):
                seen = (entry.live_span[1] for entry in record if entry.awaits_close)
                assert all(day > watch.judged for day in seen), "the close settles"
            on_record = [e.key[:2] for e in record if e.is_open and not e.provisional]
            assert sorted(on_record) == sorted(e.key[:2] for e in watch.episodes if e.is_open)
            for reader in () if mishap else self.readers_of(name, desk.day):
                model.all_is_told(reader, name, awaited)

    def follow_the_rules(self):
        desk, watches = self.desk, self.model.watches
        traded, self.judged_weights = desk.weights != self.judged_weights, dict(desk.weights)
        late_from = min(watches[name].judged or date.min for name in "ab") + DAY
        for old, new in ("cd", "dc"):
            if old not in desk.names:
                if old in self.watched and new in desk.names and not watches[new].judged:
                    watches[new].judged = watches[new].inherited = watches[old].judged
                watches[old].episodes, watches[old].limits = [], {}
        self.watched = set(desk.names)
        for name, found in self.found.items():
            is_trade = traded and name == "book"
            self.model.judged(name, found, traded=is_trade, late_from=late_from)


def live(new_database, lives):
    """How often each kind of message was heard."""
    tally = Counter()
    options = settings(
        max_examples=lives, stateful_step_count=30, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(lambda: Life(new_database(), tally), settings=options)
    return tally


def test_the_promises_hold(tmp_path):
    urls = (f"sqlite:///{tmp_path}/{number}.db" for number in count())
    assert live(urls.__next__, 2)


@pytest.mark.slow
def test_the_promises_hold_through_every_kind_of_message(new_database):
    tally = live(new_database, int(os.environ.get("TAILWATCH_TEST_LIVES", 8)))
    events = {(event, False) for event in ("opened", "resolved", "withdrawn", "restored")}
    assert tally.keys() >= events | {(event, True) for event in ("opened", "worsened", "resolved")}
