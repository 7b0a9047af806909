"""The promises of docs/messages.md, as a model of what receivers have got and are owed.

It knows what the rules found and what arrived, and nothing of how the ledger and the outbox work.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

from tailwatch.alerts.records import as_records

_OPENING = {"opened", "worsened", "restored"}
_MAY_FOLLOW = {
    None: {"opened"},
    **{event: {"worsened", "resolved", "withdrawn"} for event in _OPENING},
    "resolved": {"restored", "withdrawn"},
    "withdrawn": {"restored"},
}
_ALWAYS_SENT = {"loss_limit", "fall_limit", "carried", "ended", "worthless", "unvalued"}
_LATE_CANDLES = timedelta(days=7)


@dataclass
class SubjectModel:
    """What the model knows of one asset or portfolio."""

    episodes: list = field(default_factory=list)
    limits: dict = field(default_factory=dict)
    evaluated: date | None = None
    #: The last close that was evaluated, and so notified, under its former name.
    inherited: date = date.min
    silenced_until: date = date.min
    #: Whether its prices or settings have ever been changed, or its clock been wrong.
    revised: bool = False
    #: Whether one of the newest closes dropped sharply, which lets an old `stress` be sent.
    dropped: bool = False
    #: The alerts that were sent before its latest trade.
    before_trade: set = field(default_factory=set)
    #: The keys of the episodes that are recent enough to be sent.
    fresh: set = field(default_factory=set)
    #: By receiver, the episodes that it has yet to be notified of.
    owed: dict = field(default_factory=lambda: defaultdict(list))


class Promises:
    def __init__(self, receivers):
        self.receivers, self.subjects = receivers, defaultdict(SubjectModel)
        #: By receiver and alert, the latest message.
        self.latest = {receiver: {} for receiver in receivers}
        self._opened = defaultdict(list)

    def open_messages(self, receiver, name):
        """Return the messages about alerts whose end the receiver has not had."""
        sent = self.latest[receiver].values()
        return [m for m in sent if m.asset == name and m.event in _OPENING]

    def note_evaluation(self, name, found, *, traded, late_from=date.max):
        """Note what a daily run found. `late_from` is the first of the positions' late closes."""
        subject, episodes = self.subjects[name], as_records(found.episodes)
        history = found.inputs.history
        days, last_close = history.closes.days, history.closes.days[-1].item()
        subject.dropped = bool(
            (history.moves[days > (subject.evaluated or last_close)] < -0.03).any()
        )
        known = {episode.key for episode in subject.episodes}
        for episode in episodes if subject.evaluated else ():
            is_new = (
                episode.date > max(subject.evaluated, subject.inherited)
                and episode.key not in known
            )
            is_late = episode.date >= (late_from if traded else subject.evaluated - _LATE_CANDLES)
            if is_new or (is_late and episode.key not in known):
                subject.fresh.add(episode.key)
            if is_new and (episode.date > subject.silenced_until or episode.is_open):
                for receiver in self.receivers:
                    if not self._knows(receiver, name, episode, subject.evaluated):
                        subject.owed[receiver].append(episode)
        if traded:
            sent = (m for latest in self.latest.values() for m in latest.values())
            subject.before_trade |= {m.alert for m in sent if m.asset == name and not m.provisional}
        subject.episodes, subject.limits, subject.evaluated = episodes, found.limits, last_close

    def receive(self, messages, day):
        """Verify and note messages. `day` is the close that was evaluated, or a check's day."""
        for m in messages:
            subject, before = self.subjects[m.asset], self.latest[m.receiver].get(m.alert)
            assert m.event in _MAY_FOLLOW[before and before.event], ("each event once", before, m)
            assert day > subject.silenced_until, ("nothing in a silence", m)
            if m.event == "withdrawn" or (m.provisional and m.event == "resolved"):
                assert before not in messages, ("what is void before it is sent is not sent", m)
            if m.event == "withdrawn":
                assert subject.revised, ("only a revision withdraws", m)
                assert m.alert not in subject.before_trade, ("a trade withdraws nothing", m)
            if m.event in _OPENING:
                self._opened[m.receiver, m.asset, m.kind, m.cause].append(day)
                if m.kind in subject.limits and not m.provisional and self._lasts(m, messages):
                    today = subject.evaluated, subject.limits[m.kind].message
                    assert (m.date, m.text) == today, ("a limit has today's figures", m)
            self.latest[m.receiver][m.alert] = m

    def assert_may_announce(self, name, entry):
        """Verify that a daily run was right to announce an alert."""
        subject = self.subjects[name]
        if entry.is_open and _ALWAYS_SENT & {entry.kind, entry.cause}:
            return
        if entry.kind == "stress" and subject.dropped:
            return
        # What a silence held keeps its right to be sent if a revision moves it.
        fresh = {key[:2] if subject.revised else key for key in subject.fresh}
        assert fresh & {entry.key, entry.key[:2]}, ("no past alert is sent", name, entry)
        ended = entry.resolved_on or date.max
        assert ended > subject.silenced_until, ("what passes in a silence is dropped", name, entry)

    def assert_all_sent(self, receiver, name, awaited):
        """Verify that a run left the receiver up to date. `awaited` alerts lack their close."""
        subject = self.subjects[name]
        open_now = [episode.key[:2] for episode in subject.episodes if episode.is_open]
        events = {episode.key[:2] for episode in subject.episodes if _is_event(episode)}
        taken_as_open = []
        for m in self.open_messages(receiver, name):
            is_event = m.kind == "shock" or m.cause in ("gap", "jump", "bad_print", "split")
            if m.alert not in awaited and not is_event and (m.kind, m.cause) not in events:
                taken_as_open.append((m.kind, m.cause))
        for key in taken_as_open:
            assert taken_as_open.count(key) <= open_now.count(key), ("ends are sent", name)
        for kind, limit in subject.limits.items():
            assert (kind, "") in taken_as_open or not limit.past, (
                "a broken limit is sent",
                name,
                kind,
            )
        for episode in subject.owed.pop(receiver, ()):
            # It may have been revised away, or have passed in a silence, before it could be sent.
            now = next((each for each in subject.episodes if each.key == episode.key), None)
            if now and (now.date > subject.silenced_until or now.is_open):
                days = self._opened[receiver, name, episode.kind, episode.cause]
                assert max(days, default=date.min) >= episode.date, (
                    "new alerts are sent",
                    name,
                    episode,
                )

    def _knows(self, receiver, name, episode, evaluated):
        """Whether a live check has sent it, or it only prolongs an alert that the receiver has."""
        alike = (
            m for m in self.open_messages(receiver, name) if (m.kind, m.cause) == episode.key[:2]
        )
        return any((m.provisional and m.date > evaluated) or not _is_event(episode) for m in alike)

    def _lasts(self, message, messages):
        return not any(m.alert == message.alert and m.event not in _OPENING for m in messages)


def _is_event(episode):
    return episode.resolved_on == episode.date
