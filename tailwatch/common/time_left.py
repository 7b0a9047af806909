"""Estimating how long a run will still take, from the pace of its progress."""

import time
from collections import deque
from collections.abc import Callable

#: Called with what is being done, how much of it is done, and the total if there is one.
OnProgress = Callable[[str, float, int | None], None]

_SHORTEST_SPAN = 3.0
_WORTH_A_LINE = 10.0
_BETWEEN_LINES = 60.0


class TimeLeft:
    """Estimates the time left from the pace in the later half of the time so far.

    A resumed run races through the assets that are done, and must not promise that pace for the
    rest. A fixed span of seconds would swing with every wait for an exchange.
    """

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._marks: deque[tuple[float, float]] = deque()

    def after(self, done: float, total: int) -> float | None:
        """Record the progress, and return the seconds left, or None until a pace is known."""
        now, marks = time.monotonic(), self._marks
        if not marks:
            self._began = now
        if not marks or now - marks[-1][0] >= 1:
            marks.append((now, done))
        since = min((self._began + now) / 2, now - _SHORTEST_SPAN)
        while len(marks) > 1 and marks[1][0] <= since:
            marks.popleft()
        seconds, gained = now - marks[0][0], done - marks[0][1]
        if seconds < _SHORTEST_SPAN or gained <= 0 or done >= total:
            return None
        return (total - done) * seconds / gained


def progress_words(done: float, total: int, seconds_left: float | None) -> str:
    """Describe the progress, such as "12 of 500, about 4 min left"."""
    count = f"{int(done):,} of {total:,}"
    return count if seconds_left is None else f"{count}, about {_rounded(seconds_left)} left"


def logged_progress(write: Callable[[str], object]) -> OnProgress:
    """Make a callback that logs the progress once a minute, unless the end is near."""
    left, due = TimeLeft(), time.monotonic()

    def show(doing: str, done: float, total: int | None) -> None:
        nonlocal due
        if total is None:
            return
        seconds = left.after(done, total)
        if seconds is not None and seconds >= _WORTH_A_LINE and time.monotonic() >= due:
            write(f"{doing}: {progress_words(done, total, seconds)}.")
            due = time.monotonic() + _BETWEEN_LINES

    return show


def _rounded(seconds: float) -> str:
    if seconds < 57:
        return f"{max(5, 5 * round(seconds / 5))} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
