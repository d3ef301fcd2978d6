"""Stands before a mock, and changes what it says."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from .client import Client


@contextlib.contextmanager
def editing_proxy(mock, edit):
    """Gives its URL. `edit` is given the first reply to an authorization, and gives the text to send in its place."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            before = mock.calls("authorize")
            headers = {name.title(): value for name, value in self.headers.items()}
            reply = Client(mock.url).send(self.command, self.path, body or None, headers)
            text = reply.text
            if before == 0 and mock.calls("authorize") == 1:
                text = edit(json.loads(text.removeprefix("\ufeff")))
            self.send_response(reply.status)
            self.send_header("Content-Length", len(text.encode()))
            self.end_headers()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(text.encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
