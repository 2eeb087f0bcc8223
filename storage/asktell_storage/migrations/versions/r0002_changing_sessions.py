"""Keep every revision of the settings. Let trials be corrected, stopped and have several values.

No trial is rewritten, so it takes no longer on a large database.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _session() -> sa.Column[int]:
    owner = sa.ForeignKey("asktell_sessions.pk", ondelete="CASCADE")
    return sa.Column("session", sa.BigInteger, owner, primary_key=True, autoincrement=False)


def upgrade() -> None:
    op.create_table(
        "asktell_revisions",
        _session(),
        sa.Column("revision", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text),
        sa.Column("document", sa.Text, nullable=False),
    )
    op.create_index("asktell_revisions_names", "asktell_revisions", ["name"])
    op.execute(
        "INSERT INTO asktell_revisions (session, revision, name, document) "
        "SELECT session, 1, name, document "
        "FROM asktell_settings JOIN asktell_sessions ON pk = session"
    )
    op.drop_table("asktell_settings")
    op.create_table(
        "asktell_blocks",
        _session(),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    for table in ("asktell_sessions", "asktell_trials"):
        op.add_column(table, sa.Column("revision", sa.Integer, nullable=False, server_default="1"))
    op.add_column("asktell_sessions", sa.Column("revision_key", sa.Text))
    for flag in ("excluded", "outside"):
        column = sa.Column(flag, sa.Boolean, nullable=False, server_default=sa.false())
        op.add_column("asktell_trials", column)
    op.add_column("asktell_trials", sa.Column("other_values", sa.LargeBinary))
    op.add_column("asktell_trials", sa.Column("reports", sa.LargeBinary))
    op.add_column("asktell_trials", sa.Column("edits", sa.Text))
