"""The Prefect flows and tasks around `tailwatch.pipeline`.

Prefect reports to its makers by default, as early as its import. Importing this package first
switches that off, unless TAILWATCH_TELEMETRY=1 or the user has set Prefect's own variables.
"""

import os

if os.environ.get("TAILWATCH_TELEMETRY", "").lower() not in ("1", "true", "yes"):
    os.environ.setdefault("DO_NOT_TRACK", "1")
    os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
    os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
