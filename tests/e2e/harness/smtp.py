"""A mail server on loopback, which keeps what it is given."""

import base64
import email
import email.policy
import threading
from socketserver import StreamRequestHandler, ThreadingTCPServer

from .waiting import eventually


class MailServer(ThreadingTCPServer):
    """`refusals` has, for an address, the replies that it gets before it is taken."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Conversation)
        self.messages, self.recipients, self.logins, self.refusals = [], [], [], {}
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def settings(self, **changes):
        server = {"host": "127.0.0.1", "port": self.server_address[1], "security": "none"}
        return {"mail": server | {"from": "Receipts <receipts@pay.example>", "test_payments": True} | changes}

    def wait_for(self, address):
        return eventually(lambda: [message for message in self.messages if message["To"] == address])[0]


class Conversation(StreamRequestHandler):
    def handle(self):
        self.say("220 ready")
        for line in self.rfile:
            verb, _, rest = line.decode().strip().partition(" ")
            self.say(self.answer(verb.upper(), rest))

    def answer(self, verb, rest):
        match verb:
            case "EHLO":
                return "250-hello\r\n250 AUTH PLAIN"
            case "AUTH":
                self.server.logins.append(base64.b64decode(rest.split()[1]).decode().split("\0")[1:])
                return "235 welcome"
            case "RCPT":
                address = rest.partition("<")[2].partition(">")[0]
                self.server.recipients.append(address)
                refusals = self.server.refusals.get(address)
                return refusals.pop(0) if refusals else "250 ok"
            case "DATA":
                self.say("354 go on")
                text = b"".join(line.removeprefix(b".") for line in iter(self.rfile.readline, b".\r\n"))
                self.server.messages.append(email.message_from_bytes(text, policy=email.policy.default))
        return "221 bye" if verb == "QUIT" else "250 ok"

    def say(self, reply):
        self.wfile.write(f"{reply}\r\n".encode())
