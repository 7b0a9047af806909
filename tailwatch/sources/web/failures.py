"""Failures of an exchange or a download, classed by the response they need, and their retries."""

import re
import time
from collections.abc import Callable
from enum import Enum, auto
from typing import TypeVar

T = TypeVar("T")

#: What applies unless `[exchanges]` says otherwise. The times are in seconds.
TIMEOUT, RETRIES, BACKOFF = 10.0, 4, 1.0
# An exchange that asks for a longer pause is left alone until the next run.
LONGEST_WAIT = 120.0
MISSED_DAYS = "The next run fetches the missed days"
THROTTLING = "is limiting the rate of requests"
# After this many symbols in a row have timed out or been throttled, the rest are not tried.
_MOST_OVERLOADS = 3
# How exchanges word a temporary error whose code ccxt does not know, or takes for permanent.
_THROTTLED = re.compile(r"rate.?limit|too.?(many.?req|frequent)|request.?frequency", re.I)
_TEMPORARY = re.compile(
    r"timed?.?out|busy|overload|maintenance|temporar|(again|retry) later"
    r"|(internal|system|server).?(server.?)?error|service.?unavailable",
    re.I,
)


class Kind(Enum):
    TEMPORARY = auto()  # retry
    OVERLOADED = auto()  # retry, though each attempt costs a time-out or deepens a rate limit
    REFUSED = auto()  # this request will never succeed
    BLOCKED = auto()  # no request will succeed


class Failure(Exception):
    """What went wrong, as a clause that follows the exchange's or the host's name."""

    def __init__(self, kind: Kind, what: str, *, retry_after: float = 0.0) -> None:
        super().__init__(what)
        self.kind = kind
        self.retry_after = retry_after


def unreadable(what: str) -> Failure:
    return Failure(
        Kind.TEMPORARY, f"answered with {what}, as a maintenance page or a login portal does"
    )


def translate(error: Exception) -> Failure:
    """Classify what ccxt raised. The transport has already dealt with most HTTP statuses."""
    if isinstance(error, Failure):
        return error
    import ccxt  # slow, and a download has no need of it

    response = getattr(error.__context__, "response", None)
    if not isinstance(error, ccxt.BaseError) and response is None:
        # ccxt's parsers raise TypeError, KeyError and the like on JSON of another shape.
        return unreadable(f"data that ccxt cannot read ({type(error).__name__})")
    status = None if response is None else response.status_code
    text = str(error) if response is None else response.text
    what = f" (HTTP {status}): {text}" if status else f": {text}"
    if isinstance(error, ccxt.DDoSProtection | ccxt.RateLimitExceeded) or _THROTTLED.search(text):
        return Failure(Kind.OVERLOADED, f"{THROTTLING}{what}")
    if isinstance(error, ccxt.OperationFailed) or _TEMPORARY.search(text):
        return Failure(Kind.TEMPORARY, f"reported an error{what}")
    if status == 401:
        fix = "use another exchange, or check the password in any api_url"
        return Failure(Kind.BLOCKED, f"wants credentials (HTTP 401); {fix}")
    if isinstance(error, ccxt.AuthenticationError):
        return Failure(Kind.BLOCKED, "serves candles only with an API key; use another exchange")
    if status or isinstance(error, ccxt.BadRequest | ccxt.NotSupported | ccxt.ArgumentsRequired):
        return Failure(Kind.REFUSED, f"refused the request{what}")
    return Failure(Kind.TEMPORARY, f"reported an error{what}")


class Retrier:
    """Retries temporary failures, and remembers those that the next symbol would meet as well.

    Once the retries have run out, each later call gets one attempt until one succeeds. So an
    outage costs one back-off, and one broken pair does not take the others down with it.
    """

    def __init__(self, *, retries: int, backoff: float) -> None:
        self._waits = [min(backoff * 2.0 ** min(n, 30), LONGEST_WAIT) for n in range(retries)]
        self._in_outage = False
        self._overloads = 0
        self._final: Failure | None = None

    def call(self, request: Callable[[], T]) -> T:
        """Return `request()`, or raise Failure."""
        if self._final is not None:
            raise self._final.with_traceback(None)
        waits = [] if self._in_outage else self._waits
        attempts = 0
        while True:
            try:
                result = request()
            except Exception as error:
                failure = translate(error)
            else:
                self._in_outage, self._overloads = False, 0
                return result
            attempts += 1
            hopeless = failure.kind in (Kind.REFUSED, Kind.BLOCKED)
            if hopeless or failure.retry_after > LONGEST_WAIT or attempts > len(waits):
                raise self._give_up(failure, attempts)
            time.sleep(max(waits[attempts - 1], failure.retry_after))

    def tries(self, request: Callable[[], object], *, expecting: Kind) -> bool:
        """Whether `request` succeeds. A failure of the expected kind is an answer, not retried."""

        def attempt() -> bool:
            try:
                request()
            except Exception as error:
                if translate(error).kind is not expecting:
                    raise
                return False
            return True

        in_outage = self._in_outage
        succeeded = self.call(attempt)
        self._in_outage = in_outage and not succeeded
        return succeeded

    def _give_up(self, failure: Failure, attempts: int) -> Failure:
        if failure.kind is Kind.REFUSED:
            return failure
        if failure.kind is Kind.BLOCKED:
            self._final = failure
            return failure
        self._in_outage = True
        self._overloads += failure.kind is Kind.OVERLOADED
        pause = f" and asked for a pause of {failure.retry_after:.0f} s" * bool(failure.retry_after)
        tries = f" ({attempts} attempts)" * (attempts > 1)
        failure = Failure(
            failure.kind,
            f"{failure}{pause}{tries}. {MISSED_DAYS}",
            retry_after=failure.retry_after,
        )
        # Asking again within a requested pause is what turns a rate limit into a ban.
        if failure.retry_after or self._overloads >= _MOST_OVERLOADS:
            self._final = failure
        return failure
