"""One cache of compiled SQL for all tests.

SQLAlchemy keeps a cache for each engine, and each run opens an engine of its own. Without this, a
third of a small run's time goes into compiling the same statements again.
"""

import sqlalchemy as sa


class _SharedCache:
    """Treats the dialects of all engines on one kind of server as the same."""

    def __init__(self):
        self._compiled = sa.util.LRUCache(2000)

    def get(self, key):
        return self._compiled.get(_for_any_engine(key))

    def __setitem__(self, key, statement):
        self._compiled[_for_any_engine(key)] = statement


def _for_any_engine(key):
    return tuple(
        (part.name, part.server_version_info) if isinstance(part, sa.Dialect) else part
        for part in key
    )


def share_compiled_sql():
    cache = _SharedCache()

    @sa.event.listens_for(sa.Engine, "engine_connect")
    def use_cache(connection):
        connection.execution_options(compiled_cache=cache)
