"""The process of one scheduled run. Its arguments are RUN_ID and, if there is one, CONFIG.

The server says only when to run and for which day. A local one asks for no password, so it must
not choose the code to load or the file to read, as it does for Prefect's own runner.
"""

import sys
from uuid import UUID

from prefect import get_client
from prefect.flow_engine import run_flow

from tailwatch.flows.daily import daily_flow


def execute(run_id: str, config_path: str | None = None) -> None:
    with get_client(sync_client=True) as client:
        run = client.read_flow_run(UUID(run_id))
    parameters = {"config_path": config_path, "as_of": run.parameters.get("as_of")}
    run_flow(daily_flow, flow_run=run, parameters=parameters, return_type="state")


if __name__ == "__main__":
    execute(*sys.argv[1:])
