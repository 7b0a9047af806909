"""Hosting of the flows: Prefect servers on loopback, and the scheduler behind `serve`."""

import tailwatch.flows  # noqa: F401  (switches Prefect's telemetry off before Prefect is imported)
