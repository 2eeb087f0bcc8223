"""The two ways to send and wait: by blocking a thread, and on an asyncio event loop."""

import atexit
import threading
import time
from collections.abc import Callable
from typing import IO, Any

import httpx

from asktell._link import Chore, Link
from asktell._operations import Blocking


class BlockingLink(Link, Blocking):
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

    def repeat(self, seconds: float, chore: Chore) -> Callable[[], object]:
        stopped = threading.Event()

        def work() -> None:
            while not stopped.wait(seconds):
                self._run(chore())

        threading.Thread(target=work, name="asktell-heartbeat", daemon=True).start()
        return stopped.set

    def before_closing(self, chore: Chore) -> None:
        """A script that never closes its client has it closed on the way out."""
        if not self._farewells:
            atexit.register(self._close_at_exit)
        super().before_closing(chore)

    def forget(self, chore: Chore) -> None:
        super().forget(chore)
        if not self._farewells:
            atexit.unregister(self._close_at_exit)

    def _close_at_exit(self) -> None:
        self._run(self.close())


class AsyncLink(Link):
    """asyncio is imported on use, which spares blocking programs its start-up time."""

    def _new_transport(self, **options: Any) -> httpx.AsyncBaseTransport:
        return httpx.AsyncHTTPTransport(**options)

    async def _close_transport(self, transport: httpx.AsyncBaseTransport) -> None:
        await transport.aclose()

    async def _send(self, request: httpx.Request, into: IO[bytes] | None) -> httpx.Response:
        response: httpx.Response = await self._transport().handle_async_request(request)
        try:
            if into and response.is_success:
                async for piece in response.aiter_bytes():
                    into.write(piece)
            else:
                await response.aread()
        finally:
            await response.aclose()
        return response

    async def sleep(self, seconds: float) -> None:
        import asyncio

        await asyncio.sleep(seconds)

    def repeat(self, seconds: float, chore: Chore) -> Callable[[], object]:
        import asyncio

        async def work() -> None:
            while True:
                await asyncio.sleep(seconds)
                await chore()

        return asyncio.create_task(work()).cancel
