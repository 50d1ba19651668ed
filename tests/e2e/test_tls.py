"""The protocol over TLS, against OpenSSL."""

import contextlib
import socket
import ssl

import numpy as np
import pytest

from harness import F32, noise


def connect(daemon, certificate, version):
    context = ssl.create_default_context(cafile=certificate)
    context.maximum_version = version
    client = daemon.connect()
    client.stream.close()
    client.socket = context.wrap_socket(client.socket, server_hostname="127.0.0.1")
    client.stream = client.socket.makefile("rb")
    return client


@pytest.fixture
def secure(start, identity):
    return start("--tls-cert", identity[0], "--tls-key", identity[1], clock="free")


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_sound_plays_and_is_answered_after_a_half_close(secure, identity, version):
    sound = noise(200000)
    client = connect(secure, identity[0], version)
    client.send("channel.open")
    client.send("channel.play", format=F32)
    client.send("channel.write", sound)
    end = client.send("channel.end")
    socket.socket.shutdown(client.socket, socket.SHUT_WR)  # TCP's, with no word from TLS
    assert client.result(end)["status"] == "completed"
    assert np.array_equal(secure.recording(), sound)


def test_replies_that_back_up_arrive_whole(secure, identity):
    client = connect(secure, identity[0], ssl.TLSVersion.TLSv1_3)
    client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    beep = client.call("sound.get", name="beep")
    requests = [client.send("sound.get", name="beep") for _ in range(3000000 // len(beep["data"]))]
    assert all(client.result(request) == beep for request in requests)


def test_a_broken_handshake_ends_only_its_own_connection(secure, identity):
    client = secure.connect()
    client.socket.sendall(b"\x16\x03\x01\x00\x08\x01\x00\x00\x04oops")
    with contextlib.suppress(ConnectionResetError):
        assert client.stream.read()[:1] == b"\x15"  # an alert
    assert connect(secure, identity[0], ssl.TLSVersion.TLSv1_3).call("status")["ports"]
