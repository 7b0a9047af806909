"""Read each command's arguments as a JSON list, run the command, and print its CPU seconds.

The commands share this process and one Prefect server, since starting those costs far more than
an asset does. This file also runs on the last release, so it may import only names that both have.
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
