"""The protocol over TLS, against OpenSSL and our own client."""

import contextlib
import hashlib
import json
import select
import socket
import ssl
import subprocess
import types

import numpy as np
import pytest

from commands import background, environment, save, sndmgr
from harness import F32, PATIENCE, SNDMGR, noise, wait_until, wav_bytes
from straining import sleeps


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


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_reply_still_comes_after_the_peer_s_goodbye(start, identity, version):
    daemon = start("--tls-cert", identity[0], "--tls-key", identity[1])
    client = connect(daemon, identity[0], version)
    client.call("channel.open")
    end = client.queue(noise(4800))
    client.socket.setblocking(False)
    with pytest.raises(ssl.SSLWantReadError):
        client.socket.unwrap()  # says goodbye, and finds none in return
    client.socket.settimeout(PATIENCE)
    daemon.connect().advance(9600)
    assert client.result(end)["status"] == "completed"


def test_replies_that_back_up_arrive_whole(secure, identity):
    client = connect(secure, identity[0], ssl.TLSVersion.TLSv1_3)
    file = wav_bytes(noise(1000000))  # more than the sockets hold
    client.call("sound.store", file, name="long")
    requests = [client.send("sound.get", name="long", raw=True), client.send("status")]
    select.select([client.socket], [], [], PATIENCE)
    wait_until(lambda: sleeps(secure))
    assert all(map(client.result, requests))
    assert client.notification("sound.data")["payload"] == file


def test_a_broken_handshake_ends_only_its_own_connection(secure, identity):
    client = secure.connect()
    client.socket.sendall(b"\x16\x03\x01\x00\x08\x01\x00\x00\x04oops")
    with contextlib.suppress(ConnectionResetError):
        assert client.stream.read()[:1] == b"\x15"  # an alert
    assert connect(secure, identity[0], ssl.TLSVersion.TLSv1_3).call("status")["ports"]


def test_a_client_s_upload_that_backs_up_arrives_whole(identity, tmp_path):
    file = save(tmp_path / "long.wav", noise(1000000))  # more than the sockets hold
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*identity)
    with socket.create_server(("127.0.0.1", 0)) as listener, \
            background("-s", f"tls:127.0.0.1:{listener.getsockname()[1]}", "--ca-file", identity[0],
                       "--timeout", PATIENCE, "sounds", "add", file) as command:
        listener.settimeout(PATIENCE)
        with context.wrap_socket(listener.accept()[0], server_side=True) as peer, \
                peer.makefile("rb") as stream:
            peer.settimeout(PATIENCE)
            while (request := json.loads(stream.readline()))["method"] != "sound.store":
                peer.sendall(b'{"jsonrpc":"2.0","id":%d,"result":{}}\n' % request["id"])
            wait_until(lambda: sleeps(types.SimpleNamespace(process=command)))
            assert stream.read(file.stat().st_size) == file.read_bytes()


def test_a_host_may_have_a_name_that_dns_would_not_allow(secure, identity, namespace, tmp_path):
    (tmp_path / "hosts").write_text("127.0.0.1 sound_server\n")
    prefix = namespace("--mount", f"mount --bind {tmp_path}/hosts /etc/hosts")
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert(identity[0].read_text())).hexdigest()
    server = "tls:" + secure.address.replace("127.0.0.1", "sound_server")
    subprocess.run([*prefix, SNDMGR, "-s", server, "--fingerprint", digest, "status"],
                   env=environment(), timeout=PATIENCE, check=True)


def test_a_client_says_why_it_has_no_tls(identity):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        command = "-s", f"tls:127.0.0.1:{silent.getsockname()[1]}", "status", "--ca-file"
        result = sndmgr(*command, identity[1])
        assert result.returncode == 2 and f"PEM certificate from {identity[1]}" in result.stderr
        result = sndmgr(*command, identity[0], "--timeout", 0.1)
        assert result.returncode == 7 and "does not answer the TLS handshake" in result.stderr
