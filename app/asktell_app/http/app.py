"""The ASGI application."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from starlette.routing import Route

from asktell_algorithms.core.blas import limit_threads
from asktell_app.http import openapi, problems
from asktell_app.http.admission import Admission
from asktell_app.http.calls import Runtime
from asktell_app.http.envelope import Envelope
from asktell_app.http.gate import Gate
from asktell_app.http.routes import ROUTES
from asktell_app.usecases.service import Service


def build(service: Service) -> FastAPI:
    """The API over a service whose database is up to date."""
    admission = Admission(service.config)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        limit_threads()
        # A request gives up the interpreter at every statement. Beside a busy thread it would wait
        # the default 5 ms to get it back, each time.
        sys.setswitchinterval(0.0005)
        gc.freeze()  # or every full collection walks all that was imported
        yield
        admission.close()
        service.database.close()

    app = FastAPI(
        title="asktell", lifespan=lifespan, docs_url=None, redoc_url=None, redirect_slashes=False
    )
    app.state.runtime = Runtime(service, admission, Gate(service, admission))
    app.openapi = cache(lambda: openapi.describe(ROUTES))  # type: ignore[method-assign]
    # Plain routes: handlers read their own input, and FastAPI's dependency solver takes time.
    app.router.routes.extend(Route(r.path, r.serve, methods=[r.method]) for r in ROUTES)
    for error in problems.EXPECTED:
        app.add_exception_handler(error, problems.refuse)
    app.add_middleware(Envelope)
    return app
