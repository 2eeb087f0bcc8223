"""Sending and waiting by blocking a thread."""

import atexit
import threading
import time
from collections.abc import Callable
from typing import IO, Any

import httpx

from asktell._operations import Blocking
from asktell._transport.connection import Connection, Job


class BlockingConnection(Connection, Blocking):
    def _new_transport(self, **options: Any) -> httpx.BaseTransport:
        return httpx.HTTPTransport(**options)

    async def _close_transport(self, transport: httpx.BaseTransport) -> None:
        transport.close()

    async def _send(self, request: httpx.Request, into: IO[bytes] | None) -> httpx.Response:
        response: httpx.Response = self._transport().handle_request(request)
        try:
            if into and response.is_success:
                for piece in response.iter_bytes():
                    into.write(piece)
            else:
                response.read()
        finally:
            response.close()
        return response

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def repeat(self, seconds: float, job: Job) -> Callable[[], object]:
        stopped = threading.Event()

        def work() -> None:
            while not stopped.wait(seconds):
                self._run(job())

        threading.Thread(target=work, name="asktell-heartbeat", daemon=True).start()
        return stopped.set

    def before_closing(self, job: Job) -> None:
        """A script that never closes its client has it closed on the way out."""
        if not self._cleanups:
            atexit.register(self._close_at_exit)
        super().before_closing(job)

    def forget(self, job: Job) -> None:
        super().forget(job)
        if not self._cleanups:
            atexit.unregister(self._close_at_exit)

    def _close_at_exit(self) -> None:
        self._run(self.close())
