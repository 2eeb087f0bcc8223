"""Every route of the API. The busiest come first, as they are tried in order."""

from asktell_app.http.routes import (
    history,
    insight,
    monitoring,
    service,
    sessions,
    snapshots,
    trials,
    work,
)

ROUTES = [
    *work.routes,
    *sessions.routes,
    *history.routes,
    *trials.routes,
    *monitoring.routes,
    *insight.routes,
    *snapshots.routes,
    *service.routes,
]
