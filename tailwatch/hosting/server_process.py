"""`python -m prefect`, started about a second sooner.

A server's start makes millions of objects that last, and Python would search them for garbage
thousands of times.
"""

import gc
import runpy

if __name__ == "__main__":
    gc.set_threshold(50_000)
    runpy.run_module("prefect", run_name="__main__", alter_sys=True)
