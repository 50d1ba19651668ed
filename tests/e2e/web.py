"""The daemon's HTTP side, reached with curl, http.client and bare sockets.

Replies are checked against proto/openapi.yaml, and events against proto/schema.json.
"""

import collections
import contextlib
import http.client
import json
import socket
import subprocess
import urllib.parse

import openapi
import schema
from harness import PATIENCE


class Reply(collections.namedtuple("Reply", "status headers body")):
    @property
    def json(self):
        return json.loads(self.body)

    @property
    def error(self):
        """The status and the error's name."""
        assert self.headers["Content-Type"] == "application/json"
        return self.status, self.json["error"]["data"]["name"]

    @property
    def message(self):
        return self.json["error"]["message"]


class Peer(socket.socket):
    """Remembers what it asked for."""
    request = None


def connect(daemon):
    host, port = daemon.ready["http"].rsplit(":", 1)
    peer = Peer(fileno=socket.create_connection((host.strip("[]"), int(port))).detach())
    peer.settimeout(PATIENCE)
    return peer


def check(method, path, response, body=None):
    if method != "HEAD":
        media_type = response.headers.get_content_type()
        openapi.check_reply(method, path, response.status, media_type, body)


def read_whole(method, path, response):
    reply = Reply(response.status, response.headers, response.read())
    check(method, path, response, reply.body)
    return reply


@contextlib.contextmanager
def streaming(daemon, path, method="GET", body=None, headers=None):
    """A response whose body has yet to be read."""
    connection = http.client.HTTPConnection(daemon.ready["http"], timeout=PATIENCE)
    with contextlib.closing(connection):
        connection.request(method, path, body, headers or {})
        with connection.getresponse() as response:
            check(method, path, response)
            yield response


def fetch(daemon, path, method="GET", body=None, headers=None):
    with streaming(daemon, path, method, body, headers) as response:
        return read_whole(method, path, response)


def rpc(daemon, method, headers=None, **params):
    request = json.dumps({"jsonrpc": "2.0", "id": 7, "method": method, "params": params})
    reply = fetch(daemon, "/api/rpc", "POST", request, headers)
    if reply.status == 200:
        schema.check_received(reply.json, request)
    return reply


def begin_request(daemon, line, *headers, body=b""):
    """A socket that has sent the start of a request."""
    peer = connect(daemon)
    peer.request = line.split()
    head = "\r\n".join([f"{line} HTTP/1.1", "Host: localhost", *headers, "", ""])
    peer.sendall(head.encode() + body)
    return peer


def read_reply(peer):
    with http.client.HTTPResponse(peer) as response:
        response.begin()
        return read_whole(*peer.request, response)


def next_event(response):
    while not (line := response.readline()).startswith(b"data: "):
        assert line, "the stream ended"
    assert response.readline() == b"\n"
    event = json.loads(line[6:])
    schema.check("event.notification", event)
    return event


def curl(*words, **options):
    """Returns the status and the JSON of the reply."""
    facts = r"\n%{method} %{url_effective} %{http_code} %{content_type}"
    done = subprocess.run(["curl", "-qsS", "--noproxy", "*", "-w", facts, *words],
                          capture_output=True, timeout=PATIENCE, **options)
    assert done.returncode == 0, done.stderr
    body, facts = done.stdout.decode().rsplit("\n", 1)
    method, url, status, media_type = facts.split()
    openapi.check_reply(method, urllib.parse.urlsplit(url).path, int(status), media_type, body)
    return int(status), json.loads(body)
