"""Pieces of the OpenAPI examples, which follow one session named "wing"."""

TIME = "2026-01-01T12:00:00.000Z"
BEST = {"id": 7, "x": [0.3, 0.9], "value": 0.42, "feasible": True}
SETTINGS = {"name": "wing", "bounds": [[-5, 5], [0, 1]], "budget": 2000, "seed": 1}
SESSION = {
    "id": "s_3f9c1b7a5d2e8046",
    **SETTINGS,
    "status": "running",
    "finished_because": None,
    "revision": 1,
    "space": None,
    "algorithm": {"name": "auto", "options": {}, "csm": False, "acos": False},
    "direction": "minimize",
    **dict.fromkeys(["objectives", "early_stopping", "patience", "target"]),
    "synchronous": False,
    "noisy": False,
    "distinct": True,
    "lease_seconds": 3600,
    "start_points": [],
    "evaluations": 8,
    "failures": 1,
    "pending": 1,
    **dict.fromkeys(["stopped", "skipped", "observations", "excluded", "outside"], 0),
    "best": BEST,
    "recommendation": None,
    "created_at": TIME,
    "updated_at": TIME,
}
TRIAL = {
    **BEST,
    "state": "completed",
    **dict.fromkeys(["observed", "excluded", "outside"], False),
    **dict.fromkeys(["constraints", "message", "metadata", "asked_x", "lease_expires_at"]),
    "revision": 1,
    "revisions": [],
    "worker": "rig-1",
    "asked_at": TIME,
    "told_at": TIME,
}
