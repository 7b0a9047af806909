"""Where a flow reports its progress. It cannot be a parameter, since Prefect stores those."""

from contextvars import ContextVar

from tailwatch.common.time_left import OnProgress

on_progress: ContextVar[OnProgress] = ContextVar("on_progress", default=lambda *_: None)
