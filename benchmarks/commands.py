"""Runs commands of whichever release it imports, one for each JSON list of arguments that it
reads, and answers with their CPU seconds.

They share this process and one Prefect server, whose starts would drown the cost of an asset.
"""

import json
import os
import sys
import time
from contextlib import redirect_stdout


def serve() -> None:
    os.environ["PREFECT_LOGGING_LEVEL"] = "CRITICAL"
    from tailwatch.cli.main import main
    from tailwatch.hosting.temporary_server import prefect_server

    with prefect_server(), open(os.devnull, "w", encoding="utf-8") as nowhere:
        for line in sys.stdin:
            sys.argv, start = ["tailwatch", *json.loads(line)], time.process_time()
            try:
                with redirect_stdout(nowhere):
                    main()
            except SystemExit as ended:
                if ended.code:
                    raise
            print(time.process_time() - start, flush=True)


if __name__ == "__main__":
    serve()
