"""A search's state, queued points and gathered results."""

from collections.abc import Sequence

from sqlalchemy import bindparam, delete, insert, select, update

from asktell_storage.database import Transaction
from asktell_storage.tables import gathered, queue, states

_OWNER = bindparam("owner", type_=states.c.session.type)
_STATE = select(states.c.data).where(states.c.session == _OWNER)
_REPLACE_STATE = update(states).where(states.c.session == _OWNER)
_ENQUEUE = insert(queue)
_CLEAR_QUEUE = delete(queue).where(queue.c.session == _OWNER)
_DEQUEUE = _CLEAR_QUEUE.where(queue.c.position > bindparam("leave")).returning(
    queue.c.position, queue.c.data
)
_GATHER = insert(gathered)
_TAKE_GATHERED = (
    delete(gathered)
    .where(gathered.c.session == _OWNER)
    .returning(gathered.c.position, gathered.c.width, gathered.c.data)
)


def load_state(tx: Transaction, session: int) -> bytes | None:
    return tx.scalar(_STATE, {"owner": session})


def save_state(tx: Transaction, session: int, data: bytes) -> None:
    if not tx.execute(_REPLACE_STATE, {"owner": session, "data": data}).rowcount:
        tx.execute(insert(states), {"session": session, "data": data})


def enqueue(tx: Transaction, session: int, items: Sequence[bytes]) -> None:
    """Fill the empty queue."""
    rows = [
        {"session": session, "position": len(items) - index, "data": data}
        for index, data in enumerate(items)
    ]
    tx.execute(_ENQUEUE, rows)


def dequeue(tx: Transaction, session: int, leave: int) -> list[bytes]:
    """Remove and return all but the last `leave` items."""
    rows = tx.execute(_DEQUEUE, {"owner": session, "leave": leave}).all()
    return [data for _, data in sorted(map(tuple, rows), reverse=True)]


def read_queue(tx: Transaction, session: int) -> list[bytes]:
    query = select(queue.c.data).where(queue.c.session == session).order_by(queue.c.position.desc())
    return list(tx.scalars(query))


def clear_queue(tx: Transaction, session: int) -> None:
    tx.execute(_CLEAR_QUEUE, {"owner": session})


def gather(tx: Transaction, session: int, first: int, chunks: Sequence[tuple[int, bytes]]) -> None:
    """Add (width, data) chunks. `first` is above the position of any that are there."""
    rows = [
        {"session": session, "position": position, "width": width, "data": data}
        for position, (width, data) in enumerate(chunks, first)
    ]
    tx.execute(_GATHER, rows)


def read_gathered(tx: Transaction, session: int) -> list[tuple[int, bytes]]:
    query = select(gathered.c.width, gathered.c.data).where(gathered.c.session == session)
    return [(width, data) for width, data in tx.execute(query.order_by(gathered.c.position))]


def take_gathered(tx: Transaction, session: int) -> list[tuple[int, bytes]]:
    rows = tx.execute(_TAKE_GATHERED, {"owner": session}).all()
    return [(width, data) for _, width, data in sorted(map(tuple, rows))]
