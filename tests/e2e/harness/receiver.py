"""A merchant's server, which takes the gateway's webhooks."""

import contextlib
import threading
from dataclasses import dataclass
from http.client import HTTPMessage
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import stripe

from .client import parse
from .waiting import eventually, in_background


@dataclass
class Webhook:
    path: str
    headers: HTTPMessage
    body: bytes

    @property
    def event(self):
        return parse(self.body)

    @property
    def signature(self):
        return self.headers["Stripe-Signature"]

    def is_signed_by(self, secret):
        """According to Stripe's Python SDK."""
        try:
            return stripe.Webhook.construct_event(self.body, self.signature, secret).id == self.event.id
        except stripe.SignatureVerificationError:
            return False


class Receiver(ThreadingHTTPServer):
    """Answers with `statuses` in turn, and with the last from then on. While `answering` is clear, it hangs."""

    request_queue_size = 128

    def __init__(self, *statuses, headers=None, body=b""):
        super().__init__(("127.0.0.1", 0), Handler)
        self.statuses, self.headers, self.received = list(statuses or [200]), headers or {}, []
        self.body = body
        self.lock, self.answering = threading.Lock(), threading.Event()
        self.answering.set()
        self.url = f"http://127.0.0.1:{self.server_port}/hooks"
        in_background(lambda: self.serve_forever(poll_interval=0.05))

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()

    def wait_for(self, count):
        """Until it has had this many, and no more. Returns them."""
        eventually(lambda: len(self.received) >= count)
        assert len(self.received) == count
        return list(self.received)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with receiver.lock:
            status = receiver.statuses.pop(0) if len(receiver.statuses) > 1 else receiver.statuses[0]
            receiver.received.append(Webhook(self.path, self.headers, body))
        receiver.answering.wait()
        # The gateway may have stopped waiting.
        with contextlib.suppress(ConnectionError):
            self.send_response(status)
            for name, value in ({"Content-Length": len(receiver.body)} | receiver.headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(receiver.body)

    def do_GET(self):
        self.do_POST()

    def log_message(self, *_):
        pass
