"""Who may use the HTTP side, and how much of it."""

import contextlib
import hashlib
import os
import resource
import select
import signal
import socket
import ssl
import subprocess
import time

import numpy as np
import pytest

from harness import PATIENCE, SNDMGRD, noise, wait_until, wav_bytes
from straining import SkippingClock
from web import begin_request, connect, curl, fetch, next_event, read_reply, rpc, streaming

FULL = {"Authorization": "Bearer the-full-token-0123456789"}
PLAY = {"Authorization": "bearer  the-play-token-0123456789 \t"}
WRONG = {"Authorization": "Bearer a-wrong-token-0123456789"}
SOUND = noise(3000)
READING = ["/api/status", "/api/events", "/api/listen.wav", "/api/sounds", "/api/sounds/beep",
           "/metrics"]


@pytest.fixture
def guarded(start, tmp_path):
    for name, headers in [("full", FULL), ("play", PLAY)]:
        (tmp_path / name).write_text(headers["Authorization"].split()[1] + "\n")
    return start("--token-file", tmp_path / "full", "--play-token-file", tmp_path / "play",
                 clock="free")


def test_the_api_needs_the_token_and_the_panel_does_not(guarded):
    for path in READING + ["/api/status?token=the-full-token-0123456789"]:
        reply = fetch(guarded, path)
        assert reply.error == (401, "tokenRequired")
        assert reply.headers["WWW-Authenticate"].startswith("Bearer")
    assert fetch(guarded, "/api/play", "POST", wav_bytes(SOUND)).status == 401
    assert fetch(guarded, "/api/status", headers=FULL).status == 200
    assert fetch(guarded, "/api/status", headers={**FULL, "Host": "any.test"}).status == 200
    assert fetch(guarded, "/").status == 200
    assert fetch(guarded, "/healthz", headers={"Host": "any.test"})[::2] == (200, b"ok\n")
    assert len(guarded.recording()) == 0


def test_wrong_tokens_are_slowed_and_then_locked_out(guarded):
    began = time.monotonic()
    with begin_request(guarded, "POST /api/play", "Content-Length: 9", "Expect: 100-continue",
                       f"Authorization: {WRONG['Authorization']}") as peer:
        assert read_reply(peer).error == (401, "tokenRejected")
    assert time.monotonic() - began > 0.2
    with contextlib.ExitStack() as stack:
        for _ in range(25):
            stack.enter_context(begin_request(guarded, "GET /api/status",
                                              f"Authorization: {WRONG['Authorization']}"))
        wait_until(lambda: fetch(guarded, "/api/status", headers=FULL).status == 429)
    guarded.stop()
    assert "token-0123456789" not in guarded.log()


def test_the_play_token_only_plays(guarded):
    for path in ("/api/listen.wav", "/api/sounds/beep"):
        assert fetch(guarded, path, headers=PLAY).error == (403, "permErr")
    for method in ("PUT", "DELETE"):
        assert fetch(guarded, "/api/sounds/a", method, wav_bytes(SOUND), PLAY).status == 403
    assert rpc(guarded, "port.set", PLAY, mute=True).error == (403, "permErr")
    assert fetch(guarded, "/api/play?wait=1", "POST", wav_bytes(SOUND), PLAY).status == 200
    assert np.array_equal(guarded.recording(), SOUND)


def test_other_pages_can_change_and_read_nothing(start):
    daemon = start(clock="free")
    rebound = {"Host": "rebound.test", "Origin": "http://rebound.test"}
    for headers in [{"Origin": "http://other.test"}, {"Origin": "null"},
                    {"Origin": "http://127.0.0.1:1"}, {"Origin": daemon.http + ".other.test"},
                    {"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}, rebound,
                    {"Host": "localhost.rebound.test"}, {"Host": "127.0.0.1.rebound.test:80"},
                    {"Host": f"{socket.gethostname()}.rebound.test"}, {"Host": ""}]:
        for path in READING:
            assert fetch(daemon, path, headers=headers).error == (403, "permErr"), headers
        assert fetch(daemon, "/api/play", "POST", wav_bytes(SOUND), headers).status == 403
        assert rpc(daemon, "port.set", headers, mute=True).status == 403
    assert fetch(daemon, "/", headers=rebound).status == 403
    assert fetch(daemon, "/api/status", headers={**rebound, **WRONG}).status == 401
    assert rpc(daemon, "info.get", selector="hmut").json["result"]["value"] is False
    assert len(daemon.recording()) == 0


def test_the_daemons_own_names_and_page_are_let_in(start):
    daemon = start("--http-host", "sound.home.test")
    machine = socket.gethostname().split(".")[0]
    for host in ["localhost", "LocalHost.:80", "[::1]:7381", "192.0.2.1:7381", machine,
                 f"{machine}.local:7381", "Sound.home.test:7381"]:
        headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
        assert fetch(daemon, "/api/status", headers=headers).status == 200, host
    assert fetch(daemon, "/api/status", headers=WRONG).status == 200
    assert fetch(daemon, "/", headers={"Sec-Fetch-Site": "cross-site"}).status == 200  # a link


def test_every_reply_confines_the_browser(daemon):
    for path in ("/", "/api/status", "/api/sounds/beep", "/nothing%0D%0AX-Injected:%201"):
        headers = fetch(daemon, path).headers
        policy = headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and ":" not in policy
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert headers["X-Frame-Options"] == "DENY"
        assert "Access-Control-Allow-Origin" not in headers and "X-Injected" not in headers


def test_https_plays_and_plain_http_is_not_answered(start, identity):
    certificate, key = identity
    daemon = start("--tls-cert", certificate, "--tls-key", key, clock="free")
    with pytest.raises(ConnectionError):
        fetch(daemon, "/api/status")
    sound = noise(400000)
    url = f"https://{daemon.ready['http']}"
    status, _ = curl("--cacert", certificate, "-T", "-", "-H", f"Origin: {url}",
                     f"{url}/api/play?wait=1", input=wav_bytes(sound))
    assert status == 200
    status, _ = curl("--cacert", certificate, "-H", f"Origin: {daemon.http}", f"{url}/api/status")
    assert status == 403
    assert np.array_equal(daemon.recording(), sound)
    der = ssl.PEM_cert_to_DER_cert(certificate.read_text())
    assert hashlib.sha256(der).hexdigest() in daemon.log()


def test_a_stalled_handshake_costs_little_and_can_go_on(start, identity):
    def seconds_of_cpu():
        with open(f"/proc/{daemon.process.pid}/schedstat") as figures:
            return int(figures.read().split()[0]) / 1e9

    daemon = start("--tls-cert", identity[0], "--tls-key", identity[1])
    context = ssl.create_default_context(cafile=identity[0])
    with context.wrap_socket(connect(daemon), server_hostname="127.0.0.1",
                             do_handshake_on_connect=False) as peer:
        daemon.process.send_signal(signal.SIGSTOP)  # so that only the first flight is sent
        peer.setblocking(False)
        with contextlib.suppress(ssl.SSLWantReadError):
            peer.do_handshake()
        daemon.process.send_signal(signal.SIGCONT)
        select.select([peer], [], [], PATIENCE)
        before = seconds_of_cpu()
        time.sleep(0.5)
        assert seconds_of_cpu() - before < 0.1
        peer.settimeout(PATIENCE)
        peer.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert peer.recv(12) == b"HTTP/1.1 200"


def test_a_bad_certificate_is_named(identity, tmp_path):
    certificate, key = identity
    for files, cause in [((tmp_path / "absent", key), "absent: No such file"),
                         ((key, certificate), "not a PEM certificate and its key")]:
        done = subprocess.run([SNDMGRD, "--device", "null", "--listen", "127.0.0.1:0", "--http",
                               "off", "--tls-cert", files[0], "--tls-key", files[1]],
                              capture_output=True, text=True, timeout=60)
        assert done.returncode != 0 and cause in done.stderr


def test_requests_beyond_the_limit_are_refused_and_idlers_make_way(daemon):
    with contextlib.ExitStack() as stack:
        for _ in range(512):
            subscriber = stack.enter_context(begin_request(daemon, "GET /api/events?types=device"))
            assert subscriber.recv(12) == b"HTTP/1.1 200"
        reply = fetch(daemon, "/api/status")
        assert reply.error == (503, "queueFull") and "512" in reply.message
        idlers = [stack.enter_context(connect(daemon)) for _ in range(300)]
        assert fetch(daemon, "/healthz").status == 200
        idlers[0].settimeout(5)  # sooner than its own deadline
        assert idlers[0].recv(1) == b""
    wait_until(lambda: fetch(daemon, "/api/status").status == 200)


def test_the_silent_are_closed_in_time_and_a_subscriber_is_not(start, tmp_path):
    clock = SkippingClock(tmp_path)
    daemon = start(env=clock.env)
    witness = daemon.connect()
    with streaming(daemon, "/api/events?types=sounds") as events, connect(daemon) as idler, \
            begin_request(daemon, "POST /api/play", "Content-Length: 9") as uploader:
        wait_until(lambda: witness.call("status")["channels"])
        clock.skip(16, witness)
        idler.settimeout(5)  # sooner than it would be closed by the real clock
        assert idler.recv(1) == b""
        assert witness.call("status")["channels"]
        clock.skip(45, witness)
        uploader.settimeout(30)
        assert uploader.recv(1) == b""
        assert b": heartbeat\n" in iter(events.readline, b"")
        fetch(daemon, "/api/sounds/a", "PUT", wav_bytes(SOUND))
        assert next_event(events)["type"] == "sounds"
    assert witness.call("status")["channels"] == []


def test_bodies_in_memory_are_limited_together(daemon):
    piece = bytes(30 << 20)
    with contextlib.ExitStack() as stack:
        for _ in range(5):
            upload = stack.enter_context(begin_request(
                daemon, "PUT /api/sounds/a", f"Content-Length: {len(piece) + 1}", body=piece))
        upload.sendall(b"x")
        reply = read_reply(upload)
        assert reply.error == (503, "queueFull") and "128 MiB" in reply.message
    wait_until(lambda: fetch(daemon, "/api/sounds/a", "PUT", piece).status == 415)


def test_oversized_headers_and_rubbish_are_refused(daemon):
    with begin_request(daemon, "GET /", "X-Long: " + "x" * 33000) as peer:
        assert peer.recv(12) == b"HTTP/1.1 431"
    with begin_request(daemon, "POST /api/play", "Transfer-Encoding: chunked",
                       body=b"zz\r\n") as peer:
        assert peer.recv(12) == b"HTTP/1.1 400"
    assert fetch(daemon, "/api/status").json["channels"] == []


def test_serving_resumes_after_descriptors_run_out(daemon):
    pid = daemon.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    assert fetch(daemon, "/healthz").status == 200
    in_use = len(os.listdir(f"/proc/{pid}/fd"))
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (in_use + 4, limits[1]))
    with contextlib.ExitStack() as stack:
        for _ in range(20):
            stack.enter_context(connect(daemon))
        wait_until(lambda: "Too many open files" in daemon.log())
        resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    assert fetch(daemon, "/healthz").status == 200
