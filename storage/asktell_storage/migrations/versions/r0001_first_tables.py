"""Create the first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _session() -> sa.Column[int]:
    owner = sa.ForeignKey("asktell_sessions.pk", ondelete="CASCADE")
    return sa.Column("session", sa.BigInteger, owner, primary_key=True, autoincrement=False)


def upgrade() -> None:
    op.create_table(
        "asktell_sessions",
        sa.Column("pk", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("project", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("paused", sa.Boolean, nullable=False),
        sa.Column("ledger", sa.Text, nullable=False),
        sa.Column("next_expiry", sa.Double),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("updated_at", sa.Double, nullable=False),
        sa.UniqueConstraint("id", name="asktell_sessions_id"),
        sa.UniqueConstraint("name", "project", name="asktell_sessions_name"),
        sqlite_autoincrement=True,
    )
    op.create_table("asktell_settings", _session(), sa.Column("document", sa.Text, nullable=False))
    op.create_table("asktell_states", _session(), sa.Column("data", sa.LargeBinary, nullable=False))
    op.create_table(
        "asktell_queue",
        _session(),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "asktell_gathered",
        _session(),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("width", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "asktell_trials",
        _session(),
        sa.Column("id", sa.BigInteger, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("observed", sa.Boolean, nullable=False),
        sa.Column("point", sa.LargeBinary, nullable=False),
        sa.Column("point_key", sa.BigInteger),
        sa.Column("cargo", sa.LargeBinary),
        sa.Column("value", sa.Double),
        sa.Column("feasible", sa.Boolean),
        sa.Column("constraint_values", sa.LargeBinary),
        sa.Column("notes", sa.Text),
        sa.Column("worker", sa.Text),
        sa.Column("lease_seconds", sa.Double),
        sa.Column("lease_expires_at", sa.Double),
        sa.Column("lapses", sa.Integer, nullable=False),
        sa.Column("asked_at", sa.Double),
        sa.Column("told_at", sa.Double),
    )
    for name, column in [("leases", "lease_expires_at"), ("points", "point_key")]:
        where = sa.text(f"{column} IS NOT NULL")
        op.create_index(
            f"asktell_trials_{name}",
            "asktell_trials",
            ["session", column],
            sqlite_where=where,
            postgresql_where=where,
        )
    op.create_table(
        "asktell_replies",
        sa.Column("scope", sa.Text, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("fingerprint", sa.LargeBinary, nullable=False),
        sa.Column("status", sa.Integer, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
    )
    op.create_index("asktell_replies_age", "asktell_replies", ["created_at"])
    op.create_table(
        "asktell_tokens",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("project", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("session_id", sa.Text),
        sa.Column("label", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
        sa.UniqueConstraint("digest", name="asktell_tokens_digest"),
    )
