"""Two replicas behind the nginx file that docker-compose.yml uses."""

import socket
from urllib.parse import quote

import httpx

from tests.support.api import Session, refused, strict
from tests.support.topology import Topology


def test_the_replicas_serve_as_one_and_stand_in_for_each_other(postgres):
    with Topology(postgres.new_database()) as topology:
        headers = {"Authorization": f"Bearer {topology.token}"}
        with httpx.Client(base_url=topology.url, headers=headers, trust_env=False) as http:
            refused(http.get("/v1/sessions", headers={"Authorization": ""}), 401)
            session = Session(http, name="a/b %2F ü")
            by_name = http.get(f"/v1/sessions/{quote('a/b %2F ü', safe='')}")
            assert strict(by_name)["id"] == session.id
            assert len(session.run(rounds=10)) == 10
            for replica in topology.replicas:
                with replica.client(topology.token) as direct:
                    assert 'event="result_accepted"' in direct.get("/metrics").text

            with socket.create_connection(("127.0.0.1", httpx.URL(topology.url).port)) as raw:
                raw.sendall(b"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 99000000\r\n\r\n")
                assert b"application/problem+json" in raw.recv(4096)

            topology.replicas[0].kill()
            assert len(session.run(rounds=10)) == 10
            topology.replicas[1].kill()
            answer = session.post("ask")
            refused(answer, 503, "no replica")
            assert answer.headers["retry-after"] == "1"
