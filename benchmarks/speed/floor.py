"""The least that FastAPI and SQLAlchemy cost: one durable transaction a request, and no search."""

import argparse
import os

import numpy as np
import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel
from sqlalchemy import (
    Column,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    bindparam,
    create_engine,
    event,
)

from asktell_storage.addresses import parse_url

_TRIALS = Table(
    "floor_trials",
    MetaData(),
    Column("id", Integer, primary_key=True),
    Column("point", LargeBinary),
    Column("value", Double),
)
_ASK = _TRIALS.insert().returning(_TRIALS.c.id)
_TELL = _TRIALS.update().where(_TRIALS.c.id == bindparam("trial"))


class Result(BaseModel):
    id: int
    value: float


class Tell(BaseModel):
    results: list[Result]
    ask: int


class Trial(BaseModel):
    id: int
    x: list[float]


class Answer(BaseModel):
    trials: list[Trial]


def build(database: str) -> FastAPI:
    engine, app, rng = create_engine(parse_url(database)), FastAPI(), np.random.default_rng(1)
    if engine.dialect.name == "sqlite":
        pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL"
        event.listen(engine, "connect", lambda connection, _: connection.executescript(pragmas))
    _TRIALS.create(engine)

    @app.get("/readyz")
    def ready() -> None:
        return

    @app.post("/tell")
    def tell(request: Tell) -> Answer:
        points = rng.uniform(-5, 5, (request.ask, 10))
        with engine.begin() as tx:
            if request.results:
                tx.execute(_TELL, [{"trial": r.id, "value": r.value} for r in request.results])
            ids = tx.scalars(_ASK, [{"point": point.tobytes()} for point in points]).all()
        return Answer(trials=[Trial(id=i, x=x) for i, x in zip(ids, points.tolist(), strict=True)])

    return app


if __name__ == "__main__":
    # Started as `asktell serve` is.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=["serve"])
    parser.parse_args()
    port = int(os.environ["ASKTELL_PORT"])
    uvicorn.run(build(os.environ["ASKTELL_DATABASE"]), port=port, log_level="warning")
