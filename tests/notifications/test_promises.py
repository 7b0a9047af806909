"""Whatever happens to a desk, its receivers get what docs/messages.md promises.

TAILWATCH_TEST_LIVES sets how many random sequences of events the slow test tries.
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

RECEIVERS = {"ann": "json", "bob": "form"}
COINS = st.sampled_from("aabc")
MOVES = st.sampled_from([0.55, 0.8, 0.88, 0.96, 1.25])
LIMITS = st.fixed_dictionaries(
    {
        "fall_limit": st.sampled_from([0.1, 0.3, None]),
        "loss_limit": st.sampled_from([0.08, 0.03, None]),
    }
)
FAILURES = st.sampled_from([None, None, None, None, "kill", "no urls"])


class RandomEvents(RuleBasedStateMachine):
    def __init__(self, url, tally):
        super().__init__()
        self.desk, self.model, self.tally = QuickDesk(url), Promises(RECEIVERS), tally
        self.desk.urls = {name: f"{kind}://127.0.0.1:9/0" for name, kind in RECEIVERS.items()}
        self.evaluated_weights, self.announced, self.edits = dict(self.desk.weights), set(), 0
        self.watched = set()

    def teardown(self):
        self.desk.close()

    @initialize(limits=LIMITS)
    def first_run(self, limits):
        self.desk.alerts |= limits
        self.run()

    @rule(days=st.sampled_from([1, 0, 4, 25]), failure=FAILURES)
    def quiet_days(self, days, failure):
        self.desk.pass_days(days)
        self.run(failure)

    @rule(coin=COINS, move=MOVES, missed=st.sampled_from([0, 0, 1, 4]), failure=FAILURES)
    def large_move(self, coin, move, missed, failure):
        self.desk.pass_days(1 + missed, **{coin: move})
        self.run(failure)

    @rule(
        coin=COINS, move=MOVES, close=st.sampled_from([None, "same", 1.0]), then_run=st.booleans()
    )
    def live_check(self, coin, move, close, then_run):
        desk, today = self.desk, self.desk.day + DAY
        self.receive(desk.live_check(**{coin: move}), today)
        for seen in desk.readings:
            for receiver in self.receivers_of(seen.name, today):
                known = {m.kind for m in self.model.open_messages(receiver, seen.name)}
                known |= {e.kind for e in self.model.subjects[seen.name].episodes if e.is_open}
                assert {e.kind for e in seen.would_open} <= known, "the first check notifies"
        received = desk.live_check(**{coin: move * 0.995})
        assert not [m for m in received if m.event != "opened"], "a later check repeats nothing"
        self.receive(received, today)
        if move < 0.85:
            self.receive(desk.live_check(**{coin: move / 2}), today)
        if close:
            desk.pass_days(**{coin: move if close == "same" else close})
        if then_run:
            self.run()

    @rule(coin=COINS, back=st.integers(0, 6), move=st.sampled_from([1.0, 0.7]))
    def revise(self, coin, back, move):
        """Replace the move of one day."""
        closes = self.desk.closes[coin]
        closes.iloc[-1 - back :] *= move * 1.001 * closes.iloc[-2 - back] / closes.iloc[-1 - back]
        for name in (*(name for name, its in self.desk.names.items() if its == coin), "portfolio"):
            self.model.subjects[name].revised = True

    @rule(coin=COINS, lag=st.sampled_from([0, 1, 5]))
    def feed_lags(self, coin, lag):
        self.desk.lag[coin] = lag
        self.model.subjects["portfolio"].revised = True

    @rule(limits=LIMITS)
    def edit_limits(self, limits):
        self.desk.alerts |= limits
        self.all_may_be_revised()

    @rule(weight=st.sampled_from([0.05, 0.5, 0.9]), then=st.sampled_from(["run", "past", None]))
    def trade(self, weight, then):
        self.desk.weights = {"a": weight, "b": 1 - weight}
        self.desk.holdings = self.desk.weights if weight == 0.5 else None
        if then == "past":
            assert not self.desk.run(backfill=True)
            self.desk.run(as_of=self.model.subjects["a"].evaluated - DAY, killed=True)
        elif then:
            self.run()

    @rule(weight=st.sampled_from([0.05, 0.9]))
    def trade_after_a_drop(self, weight):
        self.large_move("b" if weight < 0.5 else "a", 0.8, 0, None)
        self.trade(weight, "run")

    @rule(name=st.sampled_from(["d", None, "c"]), is_calm=st.booleans())
    def rename_or_remove(self, name, is_calm):
        if not is_calm:
            self.large_move("c", 0.8, 0, None)
        self.desk.names = {"a": "a", "b": "b"} | ({name: "c"} if name else {})
        self.model.subjects["c"].revised = self.model.subjects["d"].revised = True

    @rule(name=st.sampled_from(["a", "portfolio"]), days=st.sampled_from([2, 6, None]))
    def silence(self, name, days):
        until = days and self.desk.day + days * DAY
        self.desk.silence(name, until)
        self.model.subjects[name].silenced_until = until or date.min
        if not until:
            self.model.subjects[name].owed.clear()

    @rule(move=MOVES, missed=st.sampled_from([4, 0]))
    def large_move_in_a_silence(self, move, missed):
        self.silence("a", 2)
        self.large_move("a", move, missed, None)

    @rule(
        receiver=st.sampled_from(list(RECEIVERS)), turn=st.sampled_from(["fails", "back", "fixed"])
    )
    def url(self, receiver, turn):
        (self.desk.unreachable.add if turn == "fails" else self.desk.unreachable.discard)(receiver)
        if turn == "fixed":
            self.edits += 1
            self.desk.urls[receiver] = f"{RECEIVERS[receiver]}://127.0.0.1:9/{self.edits % 3}"

    @rule(receiver=st.sampled_from(list(RECEIVERS)))
    def url_is_fixed_during_a_drawdown(self, receiver):
        self.large_move("a", 0.8, 0, None)
        self.url(receiver, "fixed")
        self.quiet_days(25, None)

    @rule()
    def clock_runs_ahead(self):
        self.all_may_be_revised()
        self.run("kill")
        self.desk.run(clock_ahead=365, killed=True)
        self.announced |= set(self.desk.sql("SELECT id FROM alerts WHERE notice = 'announced'"))
        self.run()

    def all_may_be_revised(self):
        for name in (*"abcd", "portfolio"):
            self.model.subjects[name].revised = True

    def receivers_of(self, name, day):
        is_unsilenced = day > self.model.subjects[name].silenced_until
        return sorted(RECEIVERS.keys() - self.desk.unreachable) if is_unsilenced else []

    def receive(self, messages, day):
        self.model.receive(messages, day)
        self.tally.update((m.event, m.provisional) for m in messages)

    def run(self, failure=None):
        desk, model, urls = self.desk, self.model, self.desk.urls
        desk.urls = {} if failure == "no urls" else urls
        self.announced |= set(
            desk.sql("SELECT id FROM alerts WHERE provisional AND notice <> 'held'")
        )
        received = desk.run(killed=failure == "kill")
        desk.urls = urls
        self.found = desk.evaluations()
        stored = desk.sql("SELECT name, problem, judged_as_of FROM assets")
        ends = {name: (problem, str(day)) for name, problem, day in stored if name in self.found}
        assert ends == dict.fromkeys([*desk.names, "portfolio"], (None, str(desk.day))), (
            "all evaluated"
        )
        self.follow_the_rules()
        self.receive(received, desk.day)
        for (name,) in desk.sql("SELECT name FROM assets"):
            record, subject = desk.stored_alerts(name), model.subjects[name]
            for entry in record:
                if entry.notice == "announced" and (entry.id,) not in self.announced:
                    self.announced.add((entry.id,))
                    model.assert_may_announce(name, entry)
            awaited = {entry.id for entry in record if entry.awaits_close}
            if name in self.found and not any(desk.lag.values()):
                seen = (entry.live_span[1] for entry in record if entry.awaits_close)
                assert all(day > subject.evaluated for day in seen), "the close settles"
            on_record = [e.key[:2] for e in record if e.is_open and not e.provisional]
            assert sorted(on_record) == sorted(e.key[:2] for e in subject.episodes if e.is_open)
            for receiver in () if failure else self.receivers_of(name, desk.day):
                model.assert_all_sent(receiver, name, awaited)

    def follow_the_rules(self):
        desk, subjects = self.desk, self.model.subjects
        traded, self.evaluated_weights = desk.weights != self.evaluated_weights, dict(desk.weights)
        late_from = min(subjects[name].evaluated or date.min for name in "ab") + DAY
        for old, new in ("cd", "dc"):
            if old not in desk.names:
                if old in self.watched and new in desk.names and not subjects[new].evaluated:
                    subjects[new].evaluated = subjects[new].inherited = subjects[old].evaluated
                subjects[old].episodes, subjects[old].limits = [], {}
        self.watched = set(desk.names)
        for name, found in self.found.items():
            is_trade = traded and name == "portfolio"
            self.model.note_evaluation(name, found, traded=is_trade, late_from=late_from)


def simulate(new_database, sequences):
    """Try some random sequences of events, and count the messages of each kind."""
    tally = Counter()
    options = settings(
        max_examples=sequences, stateful_step_count=30, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(lambda: RandomEvents(new_database(), tally), settings=options)
    return tally


def test_the_promises_hold(tmp_path):
    urls = (f"sqlite:///{tmp_path}/{number}.db" for number in count())
    assert simulate(urls.__next__, 2)


@pytest.mark.slow
def test_the_promises_hold_through_every_kind_of_message(new_database):
    tally = simulate(new_database, int(os.environ.get("TAILWATCH_TEST_LIVES", 8)))
    events = {(event, False) for event in ("opened", "resolved", "withdrawn", "restored")}
    assert tally.keys() >= events | {(event, True) for event in ("opened", "worsened", "resolved")}
