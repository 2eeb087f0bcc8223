"""The short form of benchmarks/faults.py."""

from dataclasses import replace

from benchmarks.faults import Ordeal, run


def test_no_acknowledged_result_is_lost_or_counted_twice(postgres):
    evidence = run(Ordeal(workers=32, budget=800, kills=2, crashes=1), postgres)
    assert evidence.faults.count("replicas killed") == 2
    assert evidence.faults.count("crashes of PostgreSQL") == 1
    assert "answers dropped" in evidence.faults
    assert not any(evidence.violations().values()), evidence.violations()

    # The checks can fail.
    assert replace(evidence, trials=evidence.trials[100:]).violations()[
        "acknowledged results lost or changed"
    ]
    assert replace(evidence, told=evidence.told * 2).violations()["trials accepted twice"]
