"""Finding the format of a database, and migrating it to this release's."""

from pathlib import Path

import sqlalchemy as sa

from tailwatch.errors import StorageError

#: Oldest first. Listed here so that opening a current database need not import Alembic.
REVISIONS = ("0001", "0002", "0003")
MIGRATIONS = Path(__file__).with_name("migrations")

_MIGRATION_LOCK = 0x7461696C
# Other schemas on the search path may hold another program's `alembic_version`.
_OWN_SCHEMA = sa.text("""
    SELECT coalesce(max(nspname), current_schema()) FROM pg_class
      JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE pg_class.oid = to_regclass('price_revisions')
""")


def is_current(connection: sa.Connection) -> bool:
    """Whether the database has the latest format. Raises StorageError for an unknown one."""
    if not sa.inspect(connection).has_table("alembic_version", schema=_own_schema(connection)):
        return False
    found = connection.scalars(sa.text("SELECT version_num FROM alembic_version")).all()
    for revision in set(found) - set(REVISIONS):
        raise StorageError(
            f"The database has format {revision!r}, and this release knows up to "
            f"{REVISIONS[-1]!r}. It was written by a newer Tailwatch or by another program, and is "
            "left untouched. Upgrade Tailwatch, or set `database` to another."
        )
    return REVISIONS[-1] in found


def upgrade(connection: sa.Connection) -> None:
    """Migrate inside the caller's transaction, so that a crash leaves the old format whole."""
    from alembic import command
    from alembic.config import Config

    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    config = Config(attributes={"connection": connection, "schema": _own_schema(connection)})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")


def _own_schema(connection: sa.Connection) -> str | None:
    """Find the PostgreSQL schema that has Tailwatch's tables, or will get them."""
    return connection.scalar(_OWN_SCHEMA) if connection.dialect.name == "postgresql" else None
