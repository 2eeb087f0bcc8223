"""A proxy before a test server, which can lose answers, go down, or want a token."""

import json
import threading
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Gateway(ThreadingHTTPServer):
    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.target = port
        self.down = False
        self.token = None
        self.losing = set()
        """The numbers of the requests that arrive but get no answer, from 1."""
        self.requests = 0
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def handle_error(self, request, client_address):
        """Clients are killed on purpose."""


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        gateway = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if gateway.down:
            return
        if gateway.token and self.headers["Authorization"] != f"Bearer {gateway.token}":
            self._answer(401, json.dumps({"status": 401, "detail": "no token"}).encode())
            return
        connection = HTTPConnection("127.0.0.1", gateway.target)
        connection.request(self.command, self.path, body, dict(self.headers))
        with connection.getresponse() as response:
            content = response.read()
        connection.close()
        gateway.requests += 1
        if gateway.requests not in gateway.losing:
            self._answer(response.status, content)

    do_GET = do_POST

    def _answer(self, status, content):
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
