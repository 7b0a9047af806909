"""The digest: one run's notifications as plain text, in full if they are few, or else in brief."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from tailwatch.common.text import counted, first_sentence
from tailwatch.notifications.delivery.notification import Notification, by_urgency, one_line
from tailwatch.notifications.delivery.parts import BREAK, Fits, in_parts

_MANY_ASSETS = 3
_LONGEST = 3500  # characters, with the title
_MOST_PARTS = 10
# Ever briefer forms: (portfolios, and as many assets, that get a sentence; names in each list).
_BREVITIES = ((5, 40), (5, 20), (5, 8), (3, 8), (3, 3), (2, 0), (1, 0), (0, 0))
_LONGEST_NAME, _LONGEST_SENTENCE = 60, 240
_NAMES_IN_TITLE = 3
# Services differ on whether they escape a title, so only names without markup go into it.
_PLAIN_NAME = re.compile(r"[^\W_][\w /.:+-]{0,39}")


@dataclass(frozen=True)
class Watched:
    """The names of all that is watched, for counts such as "3 of 25 assets"."""

    assets: Collection[str] = ()
    portfolios: Collection[str] = ()
    #: Those with a stress alert open, whether or not it is in this digest.
    in_stress: Collection[str] = ()


@dataclass(frozen=True)
class Message:
    """A digest, or one part of a digest that is too long for its service."""

    title: str
    body: str
    #: The notifications that count as delivered once this message has arrived.
    notifications: list[Notification]


# A paragraph's text, and the notifications that it delivers.
_Paragraph = tuple[str, Sequence[Notification]]


def compose(
    notifications: Iterable[Notification], watched: Watched, fits: Fits, *, full_text: bool = False
) -> list[Message]:
    """Write a digest, in as many messages as the service needs."""
    ordered = by_urgency(notifications, watched.portfolios)
    if not ordered:
        raise ValueError("a digest needs at least one notification")
    title = f"Tailwatch: {_headline(ordered, watched) or _summary(ordered) + _names(ordered)}"
    full = _in_full(ordered, watched)
    if full_text or len(title + _body(full)) <= _LONGEST:
        parts = _in_parts(title, full, fits)
        if full_text or len(parts) <= _MOST_PARTS or len(ordered) == 1:
            return parts
    briefs = [_in_brief(ordered, watched, *brevity) for brevity in _BREVITIES]
    short = [brief for brief in briefs if len(title + _body(brief)) <= _LONGEST] or briefs[-1:]
    drafts = [_in_parts(title, brief, fits) for brief in short]
    # Prefer a single message, but not the briefest form, which describes no alert.
    whole = (parts for parts in drafts[:-1] if len(parts) == 1)
    few = (parts for parts in drafts if len(parts) <= _MOST_PARTS)
    return next(whole, None) or next(few, drafts[-1])


def _in_parts(title: str, paragraphs: list[_Paragraph], fits: Fits) -> list[Message]:
    return [
        Message(part.title, part.body, [n for at in part.completes for n in paragraphs[at][1]])
        for part in in_parts(title, _body(paragraphs), fits)
    ]


def _body(paragraphs: list[_Paragraph]) -> str:
    return BREAK.join(text for text, _ in paragraphs)


def _in_full(ordered: list[Notification], watched: Watched) -> list[_Paragraph]:
    return _lead(ordered, watched) + [
        (f"{one_line(each.asset)}: {each.heading}\n{one_line(each.text)}", [each])
        for each in ordered
    ]


def _in_brief(
    ordered: list[Notification], watched: Watched, few: int, names: int
) -> list[_Paragraph]:
    """Write a sentence on each of the first `few` portfolios and assets, then list the rest."""
    paragraphs = _lead(ordered, watched)
    portfolios: set[str] = set()
    assets: set[str] = set()
    rest = defaultdict(list)
    for notification in ordered:
        shown = portfolios if notification.asset in watched.portfolios else assets
        if notification.asset in shown or len(shown) == few:
            rest[notification.label].append(notification)
            continue
        shown.add(notification.asset)
        sentence = _clipped(first_sentence(notification.text), _LONGEST_SENTENCE)
        name = _clipped(notification.asset, _LONGEST_NAME)
        paragraphs.append((f"{name}: {notification.heading}\n{sentence}", [notification]))
    for label, notifications in rest.items():
        others = list(dict.fromkeys(notification.asset for notification in notifications))
        listed = ", ".join(_clipped(name, _LONGEST_NAME) for name in others[:names])
        unnamed = max(len(others) - names, 0)
        listed += f" and {unnamed:,} more" * (unnamed > 0)
        who = listed if names else counted(len(others), "asset")
        paragraphs.append((f"{'Also ' * (few > 0)}{label}: {who}.", notifications))
    since = min(notification.date for notification in ordered)
    # Before the lists, so that nothing counts as delivered until the receiver can look it up.
    where = f"Read them all in full with `tailwatch alerts --since {since}`."
    paragraphs.insert(len(paragraphs) - len(rest), (where, []))
    return paragraphs


def _lead(ordered: list[Notification], watched: Watched) -> list[_Paragraph]:
    if not (headline := _headline(ordered, watched)):
        return []
    kinds = Counter(notification.label for notification in ordered)
    text = f"{headline}: {', '.join(f'{count:,} {label}' for label, count in kinds.items())}."
    if watched.in_stress:
        text += f" In stress now: {_how_many(set(watched.in_stress), watched)}."
    return [(text, [])]


def _headline(ordered: list[Notification], watched: Watched) -> str | None:
    """Say how many of the watched subjects have alerts, or return None if only a few do."""
    concerned = {notification.asset for notification in ordered}
    if not watched.assets or len(concerned) < _MANY_ASSETS:
        return None
    if alerting := {notification.asset for notification in ordered if notification.is_opening}:
        return f"{_how_many(alerting, watched)} with new alerts"
    return f"{_how_many(concerned, watched)} with alerts {_endings(ordered)}"


def _how_many(names: set[str], watched: Watched) -> str:
    portfolios = names.intersection(watched.portfolios)
    groups = (
        (names - portfolios, watched.assets, "asset"),
        (portfolios, watched.portfolios, "portfolio"),
    )
    return " and ".join(
        f"{len(some):,} of {counted(len(some.union(every)), noun)}"
        for some, every, noun in groups
        if some
    )


def _endings(ordered: list[Notification]) -> str:
    return " or ".join(sorted({each.event for each in ordered if not each.is_opening}))


def _summary(ordered: list[Notification]) -> str:
    opened = sum(notification.is_opening for notification in ordered)
    ended = len(ordered) - opened
    if len(ordered) == 1:
        return ordered[0].label
    if not opened:
        return f"{ended} alerts {_endings(ordered)}"
    summary = ordered[0].label
    if opened > 1:
        summary += f" and {counted(opened - 1, 'more alert')}"
    return f"{summary}, {ended} {_endings(ordered)}" if ended else summary


def _names(ordered: list[Notification]) -> str:
    assets = list(dict.fromkeys(notification.asset for notification in ordered))
    shown = [name for name in assets if _PLAIN_NAME.fullmatch(name)][:_NAMES_IN_TITLE]
    if not shown:
        return ""
    others = len(assets) - len(shown)
    return f" – {', '.join(shown)}" + (f" and {others} more" if others else "")


def _clipped(text: str, most: int) -> str:
    """Shorten text by cutting out its middle, since long names often differ only at their ends."""
    text = one_line(text)
    return text if len(text) <= most else f"{text[: most * 2 // 3]}…{text[1 - most // 3 :]}"
