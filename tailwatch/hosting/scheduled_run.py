"""The process of one scheduled run. Its arguments are RUN_ID and, if there is one, CONFIG.

The server says only when to run and for which day. A local one asks for no password, so it must
not choose the code to load or the file to read, as it does for Prefect's own runner.
"""

import os
import sys
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.settings import get_current_settings

from tailwatch.common.time_left import logged_progress
from tailwatch.flows.daily import daily_flow, on_progress
from tailwatch.hosting.prefect_internals import run_as
from tailwatch.network.proxies import direct_environment


def execute(run_id: str, config_path: str | None = None) -> None:
    os.environ.update(direct_environment(get_current_settings().api.url or ""))
    with get_client(sync_client=True) as client:
        run = client.read_flow_run(UUID(run_id))
    on_progress.set(logged_progress(lambda line: get_run_logger().info("%s", line)))
    run_as(run, daily_flow, {"config_path": config_path, "as_of": run.parameters.get("as_of")})


if __name__ == "__main__":
    execute(*sys.argv[1:])
