"""Connecting to a Prefect server, with error messages that never show the URL's password."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import PrefectException
from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, temporary_settings

from tailwatch.errors import TailwatchError
from tailwatch.network.proxies import direct_environment

# ValueError is what the client raises for a reply that is not Prefect's.
API_ERRORS = (httpx.HTTPError, PrefectException, ValueError)
_REQUEST_SECONDS = 20.0


@contextmanager
def connect(url: str, *, patient: bool = False, **options: Any) -> Iterator[SyncPrefectClient]:
    """Open a client. Unless `patient`, it does not retry, which could delay a stop by a minute."""
    retries: dict[Any, int] = {} if patient else {PREFECT_CLIENT_MAX_RETRIES: 0}
    with (
        temporary_settings({PREFECT_API_URL: url, **retries}),
        get_client({"timeout": _REQUEST_SECONDS, **options}, sync_client=True) as client,
    ):
        yield client


@contextmanager
def connect_configured(url: str, *, patient: bool = False) -> Iterator[SyncPrefectClient]:
    """Open a client for the server at PREFECT_API_URL. Raises TailwatchError unless it answers."""
    os.environ.update(direct_environment(url))
    _require_usable_proxies()
    with ExitStack() as stack:
        try:
            client = stack.enter_context(connect(url, patient=patient))
            # Not the health check, which passes without credentials, and on any page of the UI.
            client.read_flows(limit=1)
        except (*API_ERRORS, httpx.InvalidURL) as error:
            raise TailwatchError(
                f"The Prefect server at {address(url)} {fault(error)}. Check that it runs and that "
                "PREFECT_API_URL is its API, as in http://127.0.0.1:4200/api. Or unset that "
                "variable, also in your Prefect profile, and Tailwatch starts a server of its own."
            ) from None
        yield client


def _require_usable_proxies() -> None:
    """Raise if a proxy setting is unusable. Prefect's client sets up all of them, needed or not."""
    fix = "or put the server's host in NO_PROXY"
    try:
        httpx.Client(verify=False).close()  # It sends nothing, so certificates need not be loaded.
    except ImportError:
        raise TailwatchError(
            "Reaching the Prefect server with a SOCKS proxy set needs two packages: "
            f"pip install socksio python-socks, {fix}."
        ) from None
    except (ValueError, httpx.InvalidURL):
        raise TailwatchError(
            "Prefect cannot use what is in HTTP_PROXY, HTTPS_PROXY, ALL_PROXY or NO_PROXY. Write "
            f"a proxy as http://host:port or socks5://host:port, {fix}."
        ) from None


def fault(error: Exception) -> str:
    """Describe a failed request without the client's message, which may quote a password."""
    if isinstance(error, httpx.HTTPStatusError):
        status = error.response.status_code
        if status in (401, 403):
            return f"refused the key or password (HTTP {status})"
        return f"answered HTTP {status}"
    if isinstance(error, httpx.HTTPError | httpx.InvalidURL):
        return "cannot be reached"
    return f"gave an unexpected answer ({type(error).__name__})"


def address(url: str) -> str:
    """Return the URL without any password or query."""
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = None
    if parts is None or not parts.netloc or "@" in parts.path + parts.query + parts.fragment:
        return "the configured address"
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
