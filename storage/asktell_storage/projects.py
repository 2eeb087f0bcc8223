"""A project's sessions taken together, and sessions that are being restored and belong to none.

A large restore takes many transactions, so that it holds up no other session. Its session is made
in `UNFINISHED`, where no caller can see it, and the last transaction moves it to its project.
"""

from sqlalchemy import delete, distinct, func, select, update

from asktell_storage.database import Transaction, lock
from asktell_storage.dialects import Now
from asktell_storage.sessions import SessionRow
from asktell_storage.tables import revisions, sessions, trials

UNFINISHED = ""
"""No project can have this name."""


def lock_project(tx: Transaction, project: str) -> str:
    """Keep others from adding sessions or names to the project. Returns the lock's name."""
    lock(tx, name := f"project:{project}")
    return name


def counters_of_sessions(tx: Transaction, project: str) -> list[str]:
    return list(tx.scalars(select(sessions.c.counters).where(sessions.c.project == project)))


def keep_alive(tx: Transaction, session: int) -> bool:
    """Mark an unfinished session as still being worked on. False if it has been cleared away."""
    touch = update(sessions).where(sessions.c.pk == session).values(updated_at=Now())
    return tx.execute(touch).rowcount > 0


def abandoned(tx: Transaction, idle_seconds: float) -> list[int]:
    """Unfinished sessions whose server seems to have died."""
    idle = sessions.c.project == UNFINISHED, sessions.c.updated_at < Now() - idle_seconds
    return list(tx.scalars(select(sessions.c.pk).where(*idle)))


def remove_some(tx: Transaction, session: int, most_trials: int) -> bool:
    """Delete an unfinished session's last trials, or else the session. True once it is gone."""
    unfinished = sessions.c.pk == session, sessions.c.project == UNFINISHED
    if tx.scalar(select(sessions.c.pk).where(*unfinished).with_for_update()) is None:
        return True
    own = trials.c.session == session
    last = tx.scalar(select(func.max(trials.c.id)).where(own)) or 0
    if last <= most_trials:
        tx.execute(delete(sessions).where(*unfinished))
        return True
    tx.execute(delete(trials).where(own, trials.c.id > last - most_trials))
    return False


def distinct_points(tx: Transaction, session: int) -> int:
    keyed = trials.c.session == session, trials.c.point_key.is_not(None)
    return tx.execute(select(func.count(distinct(trials.c.point_key))).where(*keyed)).scalar_one()


def move_in(tx: Transaction, row: SessionRow, project: str, name: str | None) -> None:
    row.project, row.name = project, name
    tx.execute(update(sessions).where(sessions.c.pk == row.pk).values(project=project, name=name))
    tx.execute(update(revisions).where(revisions.c.session == row.pk).values(name=name))
