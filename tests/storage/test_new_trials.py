"""The database cuts a batch into exactly the rows that it was made of."""

import pytest

from asktell_storage import new_trials, sessions, trials
from tests.support.direct import open_service

LEASE = {"lease_seconds": 0.1, "lease_expires_at": 1.8e9 + 1 / 3, "asked_at": 1.8e9 + 1e-6}


@pytest.mark.parametrize(
    ("keys", "worker"),
    [
        ([None], None),
        ([7], "a"),
        ([None] * 2, None),
        ([-(2**63), 2**63 - 1, 0, 2**53 + 1] * 64, "rig 'é'"),
    ],
)
def test_each_trial_gets_its_own_bytes_and_key(database_url, keys, worker):
    first, count = 2**40, len(keys)
    points = [bytes([0, index, 0xC3, 0xFF] * 4) for index in range(count)]
    proposals = [bytes([index, 0, 0x80] * 8) for index in range(count)]
    with open_service(database_url) as service, service.database.write() as tx:
        session = sessions.add(tx, "default", None, "{}", "{}").pk
        packed = b"".join(points), b"".join(proposals)
        new_trials.add(tx, session, first, *packed, keys, revision=3, worker=worker, **LEASE)
        rows = trials.page(tx, session, None, count + 1)
    empty = dict.fromkeys(trials.TrialRow._fields)
    flags = dict.fromkeys(["observed", "excluded", "outside"], False)
    shared = empty | flags | LEASE | {"state": "pending", "lapses": 0, "revision": 3}
    assert [row._asdict() for row in rows] == [
        shared | {"id": trial, "point": x, "proposal": p, "point_key": key, "worker": worker}
        for trial, (x, p, key) in enumerate(zip(points, proposals, keys, strict=True), first)
    ]
