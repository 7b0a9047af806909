"""Alembic's entry point. The connection and its transaction come from `schema.upgrade`."""

from alembic import context

given = context.config.attributes
context.configure(
    connection=given["connection"], version_table_schema=given.get("schema"), transactional_ddl=True
)
context.run_migrations()
