"""Clients that work below HTTP, to be slow or silent."""

import contextlib
import http.client
import socket

from .waiting import PATIENCE

HEALTH = b"GET /healthz HTTP/1.1\r\nHost: gateway\r\n\r\n"


def connect(gateway):
    return socket.create_connection(("127.0.0.1", gateway.port.number), timeout=PATIENCE)


def read_status(connection):
    """Reads one whole reply."""
    with http.client.HTTPResponse(connection) as reply:
        reply.begin()
        reply.read()
        return reply.status


def ask(connection, request=HEALTH):
    connection.sendall(request)
    return read_status(connection)


def read_until_closed(connection):
    received = b""
    with contextlib.suppress(ConnectionResetError):
        while chunk := connection.recv(65536):
            received += chunk
    return received
