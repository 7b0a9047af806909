"""The promises of docs/messages.md, as a model of what readers have heard and are owed.

It knows what the rules found and what arrived, and nothing of how the ledger and the outbox work.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

from tailwatch.alerts.records import as_records

_STANDS = {"opened", "worsened", "restored"}
_MAY_FOLLOW = {
    None: {"opened"},
    **{event: {"worsened", "resolved", "withdrawn"} for event in _STANDS},
    "resolved": {"restored", "withdrawn"},
    "withdrawn": {"restored"},
}
_ALWAYS_NEWS = {"loss_limit", "fall_limit", "carried", "ended", "worthless", "unvalued"}
_LATE_CANDLES = timedelta(days=7)


@dataclass
class Watch:
    """One name."""

    episodes: list = field(default_factory=list)
    limits: dict = field(default_factory=dict)
    judged: date | None = None
    #: The last close that was judged, and so told, under its former name.
    inherited: date = date.min
    silenced_until: date = date.min
    #: Whether its prices or settings have ever been changed, or its clock been wrong.
    revised: bool = False
    #: Whether one of the newest closes fell sharply, which is news in any stress.
    fell: bool = False
    #: The alerts that were told before its latest trade.
    before_trade: set = field(default_factory=set)
    #: The subjects and days that it would be no old news to open.
    fresh: set = field(default_factory=set)
    #: By reader, the episodes that it has yet to hear of.
    owed: dict = field(default_factory=lambda: defaultdict(list))


class Promises:
    def __init__(self, readers):
        self.readers, self.watches = readers, defaultdict(Watch)
        #: By reader and alert, the latest message.
        self.latest = {reader: {} for reader in readers}
        self._opened = defaultdict(list)

    def standing(self, reader, name):
        """The messages that the reader has not heard the end of."""
        told = self.latest[reader].values()
        return [m for m in told if m.asset == name and m.event in _STANDS]

    def judged(self, name, found, *, traded, late_from=date.max):
        """A night has run the rules. `late_from` is the first of its members' late closes."""
        watch, episodes = self.watches[name], as_records(found.episodes)
        history = found.inputs.history
        days, last_close = history.closes.days, history.closes.days[-1].item()
        watch.fell = bool((history.moves[days > (watch.judged or last_close)] < -0.03).any())
        known = {episode.key for episode in watch.episodes}
        for episode in episodes if watch.judged else ():
            is_new = episode.date > max(watch.judged, watch.inherited) and episode.key not in known
            is_late = episode.date >= (late_from if traded else watch.judged - _LATE_CANDLES)
            if is_new or (is_late and episode.key not in known):
                watch.fresh.add(episode.key)
            if is_new and (episode.date > watch.silenced_until or episode.is_open):
                for reader in self.readers:
                    if not self._knows(reader, name, episode, watch.judged):
                        watch.owed[reader].append(episode)
        if traded:
            told = (m for latest in self.latest.values() for m in latest.values())
            watch.before_trade |= {m.alert for m in told if m.asset == name and not m.provisional}
        watch.episodes, watch.limits, watch.judged = episodes, found.limits, last_close

    def hear(self, messages, day):
        """`day` is the close that a night judged, or the day of a check."""
        for m in messages:
            watch, before = self.watches[m.asset], self.latest[m.reader].get(m.alert)
            assert m.event in _MAY_FOLLOW[before and before.event], ("each turn once", before, m)
            assert day > watch.silenced_until, ("nothing in a silence", m)
            if m.event == "withdrawn" or (m.provisional and m.event == "resolved"):
                assert before not in messages, ("what is void before it is sent is not sent", m)
            if m.event == "withdrawn":
                assert watch.revised, ("only a revision withdraws", m)
                assert m.alert not in watch.before_trade, ("a trade withdraws nothing", m)
            if m.event in _STANDS:
                self._opened[m.reader, m.asset, m.kind, m.cause].append(day)
                if m.kind in watch.limits and not m.provisional and self._lasts(m, messages):
                    today = watch.judged, watch.limits[m.kind].message
                    assert (m.date, m.text) == today, ("a limit is told as it stands", m)
            self.latest[m.reader][m.alert] = m

    def announced(self, name, entry):
        """A night has made news of an entry."""
        watch = self.watches[name]
        if entry.is_open and _ALWAYS_NEWS & {entry.kind, entry.cause}:
            return
        if entry.kind == "stress" and watch.fell:
            return
        # What a silence held keeps its right to be told if a revision moves it.
        fresh = {key[:2] if watch.revised else key for key in watch.fresh}
        assert fresh & {entry.key, entry.key[:2]}, ("no old news", name, entry)
        ended = entry.resolved_on or date.max
        assert ended > watch.silenced_until, ("what passes in a silence is dropped", name, entry)

    def all_is_told(self, reader, name, awaited):
        """After a night that reached the reader. `awaited` alerts still lack their close."""
        watch = self.watches[name]
        open_now = [episode.key[:2] for episode in watch.episodes if episode.is_open]
        events = {episode.key[:2] for episode in watch.episodes if _is_event(episode)}
        believed = []
        for m in self.standing(reader, name):
            is_event = m.kind == "shock" or m.cause in ("gap", "jump", "bad_print", "split")
            if m.alert not in awaited and not is_event and (m.kind, m.cause) not in events:
                believed.append((m.kind, m.cause))
        for subject in believed:
            assert believed.count(subject) <= open_now.count(subject), ("ends are told", name)
        for kind, limit in watch.limits.items():
            assert (kind, "") in believed or not limit.past, ("a broken limit is told", name, kind)
        for episode in watch.owed.pop(reader, ()):
            # It may have been revised away, or have passed in a silence, before it could be sent.
            now = next((each for each in watch.episodes if each.key == episode.key), None)
            if now and (now.date > watch.silenced_until or now.is_open):
                days = self._opened[reader, name, episode.kind, episode.cause]
                assert max(days, default=date.min) >= episode.date, ("news is told", name, episode)

    def _knows(self, reader, name, episode, judged):
        """Whether a check has told of it, or it only prolongs what the reader takes to be open."""
        alike = (m for m in self.standing(reader, name) if (m.kind, m.cause) == episode.key[:2])
        return any((m.provisional and m.date > judged) or not _is_event(episode) for m in alike)

    def _lasts(self, message, messages):
        return not any(m.alert == message.alert and m.event not in _STANDS for m in messages)


def _is_event(episode):
    return episode.resolved_on == episode.date
