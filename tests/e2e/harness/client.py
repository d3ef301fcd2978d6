"""A plain HTTP client that never retries, and checks on what it gets."""

import contextlib
import copy
import http.client
import json
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

from .waiting import PATIENCE

FORM = "application/x-www-form-urlencoded"


class Json(dict):
    """A JSON object whose members also read as attributes."""

    def __getattr__(self, name):
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no {name} in {self}") from None


class PulseToken(str):
    """It is renewed every few minutes, so two readings of an intent that has not changed may have different ones."""

    __hash__ = None

    def __eq__(self, other):
        return isinstance(other, PulseToken)

    def __ne__(self, other):
        return not self == other


def read_object(members):
    if isinstance(members.get("pulse_token"), str):
        members["pulse_token"] = PulseToken(members["pulse_token"])
    return Json(members)


def parse(text):
    return json.loads(text, object_hook=read_object)


def expect(actual, /, **fields):
    """Asserts that an object has these fields, and returns it."""
    __tracebackhide__ = True
    assert {name: actual.get(name, "(absent)") for name in fields} == fields, actual
    return actual


def form(params):
    """Encodes nested parameters as Stripe's SDKs do, leaving out None."""

    def pairs(name, value):
        if isinstance(value, dict | list):
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
                yield from pairs(f"{name}[{key}]", inner)
        elif value is not None:
            yield name, json.dumps(value) if isinstance(value, bool) else value

    return urlencode([pair for name, value in params.items() for pair in pairs(name, value)])


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self):
        return parse(self.text)

    @property
    def replayed(self):
        return self.headers["Idempotent-Replayed"] == "true"

    def ok(self, **fields):
        """Asserts a 200 with these fields, and returns the body."""
        __tracebackhide__ = True
        assert self.status == 200, self.text
        assert self.headers.get_content_type() == "application/json"
        return expect(self.json, **fields) if fields else self.json

    def error(self, status, **fields):
        """Asserts an RFC 9457 problem whose `error` member has these fields, and returns that member."""
        __tracebackhide__ = True
        assert self.status == status, self.text
        assert self.headers.get_content_type() == "application/problem+json"
        assert self.headers["Request-Id"]
        problem = expect(self.json, status=status)
        assert all(problem[member] for member in ["type", "title", "detail"])
        assert problem.error.message
        usual_type = "card_error" if status == 402 else "api_error" if status >= 500 else "invalid_request_error"
        return expect(problem.error, **{"type": usual_type} | fields)


class Client:
    """An https URL needs `tls`, which says whose certificates are trusted."""

    def __init__(self, url, headers=None, tls=None):
        self.url, self.tls = url, tls
        self.headers = headers or {}

    def with_headers(self, headers):
        """A copy that also sends these. None leaves a header out."""
        other = copy.copy(self)
        other.headers = self.headers | headers
        return other

    def through(self, gateway):
        """A copy that talks to another node."""
        other = copy.copy(self)
        other.url = gateway.url
        return other

    def begin(self, method, path, body=None, headers=None):
        """Sends a request, and returns its connection without reading the reply."""
        address = urlsplit(self.url).netloc
        if self.tls:
            connection = http.client.HTTPSConnection(address, timeout=PATIENCE, context=self.tls)
        else:
            connection = http.client.HTTPConnection(address, timeout=PATIENCE)
        body = body.encode() if isinstance(body, str) else body
        headers = {"Content-Type": FORM} | self.headers | (headers or {})
        connection.connect()
        # A server may answer and hang up before it has read a body that is too large.
        with contextlib.suppress(BrokenPipeError, ConnectionResetError):
            connection.request(
                method, path, body, {name: value for name, value in headers.items() if value is not None}
            )
        return connection

    def send(self, method, path, body=None, headers=None):
        with contextlib.closing(self.begin(method, path, body, headers)) as connection:
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())

    def get(self, path, /, **params):
        return self.send("GET", f"{path}?{form(params)}" if params else path)

    def post(self, path, /, **params):
        return self.send("POST", path, form(params))

    def post_json(self, path, body):
        return self.send("POST", path, json.dumps(body), {"Content-Type": "application/json"})
