"""One HTTP request to a server on loopback, with no redirect followed and no header added."""

from http.client import HTTPConnection, HTTPMessage
from typing import NamedTuple


class Answer(NamedTuple):
    status: int
    headers: HTTPMessage
    text: str


def fetch(port, path="/", method="GET", body=None, **headers):
    """Underscores in a header's name stand for hyphens."""
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, named)
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read().decode())
    finally:
        connection.close()
