"""The daemon's HTTP side, reached with curl, http.client and bare sockets."""

import collections
import contextlib
import http.client
import json
import socket
import subprocess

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


def connect(daemon):
    host, port = daemon.ready["http"].rsplit(":", 1)
    return socket.create_connection((host.strip("[]"), int(port)), PATIENCE)


@contextlib.contextmanager
def streaming(daemon, path, method="GET", body=None, headers=None):
    """A response whose body has yet to be read."""
    connection = http.client.HTTPConnection(daemon.ready["http"], timeout=PATIENCE)
    with contextlib.closing(connection):
        connection.request(method, path, body, headers or {})
        with connection.getresponse() as response:
            yield response


def fetch(daemon, path, method="GET", body=None, headers=None):
    with streaming(daemon, path, method, body, headers) as response:
        return Reply(response.status, response.headers, response.read())


def rpc(daemon, method, headers=None, **params):
    request = {"jsonrpc": "2.0", "id": 7, "method": method, "params": params}
    return fetch(daemon, "/api/rpc", "POST", json.dumps(request), headers)


def begin_request(daemon, line, *headers, body=b""):
    """A socket that has sent the start of a request."""
    peer = connect(daemon)
    head = "\r\n".join([f"{line} HTTP/1.1", "Host: localhost", *headers, "", ""])
    peer.sendall(head.encode() + body)
    return peer


def read_reply(peer):
    with http.client.HTTPResponse(peer) as response:
        response.begin()
        return Reply(response.status, response.headers, response.read())


def next_event(response):
    while not (line := response.readline()).startswith(b"data: "):
        assert line, "the stream ended"
    assert response.readline() == b"\n"
    return json.loads(line[6:])


def curl(*words, **options):
    """Returns the status and the JSON of the reply."""
    done = subprocess.run(["curl", "-qsS", "--noproxy", "*", "-w", "%{http_code}", *words],
                          capture_output=True, timeout=PATIENCE, **options)
    assert done.returncode == 0, done.stderr
    return int(done.stdout[-3:]), json.loads(done.stdout[:-3])
