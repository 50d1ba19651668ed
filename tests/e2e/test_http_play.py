"""Sound that arrives over HTTP."""

import signal
import socket
import subprocess
import threading
import urllib.parse

import numpy as np
import pytest

from harness import noise, read_wav, wait_until, wav_bytes
from web import begin_request, curl, fetch, read_reply, rpc

SHORT = noise(6000)
LONG = noise(400000)  # 3 MB: more than is read ahead, and enough for curl to ask before it sends


def channels(daemon):
    return fetch(daemon, "/api/status").json["channels"]


def test_every_way_of_uploading_plays_bit_for_bit(start, tmp_path):
    daemon = start(clock="free")
    file = tmp_path / "long.wav"
    file.write_bytes(wav_bytes(LONG))
    ways = [["--data-binary", f"@{file}"], ["-T", file], ["-T", "-"],
            ["-F", "note=skipped", "-F", f"file=@{file}"],
            ["-H", "Transfer-Encoding: chunked", "-F", f"file=@{file}"]]
    for way in ways:
        status, reply = curl(*way, f"{daemon.http}/api/play?wait=1", input=file.read_bytes())
        assert (status, reply["status"], reply["frames"]) == (200, "completed", len(LONG)), way
    assert np.array_equal(daemon.recording(), np.tile(LONG, (len(ways), 1)))


@pytest.mark.threads
def test_a_compressed_file_plays(start, tmp_path):
    daemon = start(clock="free")
    (tmp_path / "in.wav").write_bytes(wav_bytes(SHORT))
    subprocess.run(["sox", "-D", "in.wav", "-b16", "in.flac"], cwd=tmp_path, check=True)
    assert curl("--data-binary", "@in.flac", f"{daemon.http}/api/play", cwd=tmp_path)[0] == 200
    wait_until(lambda: not channels(daemon))
    assert np.array_equal(daemon.recording(), SHORT)


def test_a_doorbell_is_accepted_before_it_is_heard_and_then_plays_out(daemon):
    bell = LONG[:60000]
    reply = fetch(daemon, "/api/play?name=front+d%C3%B6or&role=alert", "POST", wav_bytes(bell))
    assert reply.json["status"] == "accepted"
    [channel] = channels(daemon)
    assert (channel["channel"], channel["name"], channel["role"], channel["frames"]) == (
        reply.json["channel"], "front döor", "alert", 0)
    daemon.connect().advance(70000)
    assert channels(daemon) == []
    heard = daemon.recording()
    assert np.array_equal(heard[heard.any(axis=1)], bell)


def test_announcements_that_wait_their_turn_are_accepted_too(daemon):
    for _ in range(2):
        assert fetch(daemon, "/api/play?role=announcement", "POST", wav_bytes(SHORT)).status == 200
    daemon.connect().advance(30000)
    heard = daemon.recording()
    assert np.array_equal(heard[heard.any(axis=1)], np.tile(SHORT, (2, 1)))


@pytest.mark.parametrize("query, expected", [
    ("volume=0.5,0.25&quality=best", SHORT * [0.5, 0.25]),
    ("reverse=1&interrupt=0", SHORT[::-1]),
    ("loop=3&volume=0.5", np.tile(SHORT, (3, 1)) * 0.5),
], ids=["volume", "reverse", "loop"])
def test_the_query_shapes_the_sound(start, query, expected):
    daemon = start(clock="free")
    assert fetch(daemon, f"/api/play?{query}", "POST", wav_bytes(SHORT)).status == 200
    wait_until(lambda: not channels(daemon))
    assert np.array_equal(daemon.recording(), expected)


def test_speed_shortens_the_sound(start):
    daemon = start(clock="free")
    assert fetch(daemon, "/api/play?speed=2&wait", "POST", wav_bytes(SHORT)).status == 200
    assert abs(len(daemon.recording()) - len(SHORT) / 2) <= 1


def test_a_bad_query_is_refused_by_name(daemon):
    for query, cause in [("volum=1", "volum"), ("volume=loud", "volume"), ("volume=9", "volume"),
                         ("volume=nan", "volume"), ("volume=1,x", "volume"), ("r%6Fle=x", "music"),
                         ("role=x", "role"), ("wait=maybe", "wait"),
                         ("role=alert&role=music", "twice"), ("name=a%00b", "UTF-8"),
                         ("loop=true", "wait=1"), ("speed=99", "16")]:
        reply = fetch(daemon, f"/api/play?{query}", "POST", wav_bytes(LONG[:100000]))
        assert reply.status == 400 and cause in reply.message, (query, reply)
    assert channels(daemon) == []


def test_what_is_not_a_sound_is_refused_with_or_without_wait(daemon):
    for query in ("", "?wait=1"):
        for body in (b"", b"<html>Not found</html>", b"text " * 600000, wav_bytes(SHORT)[:30]):
            status, reply = curl("--data-binary", "@-", f"{daemon.http}/api/play{query}",
                                 input=body)
            assert (status, reply["error"]["data"]["name"]) == (415, "badFormat"), body[:30]
    assert channels(daemon) == []


def test_a_bad_form_is_refused(daemon, tmp_path):
    (tmp_path / "a.wav").write_bytes(wav_bytes(SHORT))
    for form, cause in [(["-F", "a=b"], "no file"),
                        (["-F", "volume=0.1", "-F", "file=@a.wav"], "query"),
                        (["-F", "a=@a.wav", "-F", "b=@a.wav"], "more than one"),
                        (["-H", "Content-Type: multipart/form-data", "-d", "x"], "multipart")]:
        status, reply = curl(*form, f"{daemon.http}/api/play", cwd=tmp_path)
        assert status == 400 and cause in reply["error"]["message"]


def form(*parts, end=b"--\r\n"):
    """Each part is its disposition's parameters, with any further headers, and its bytes."""
    return b"".join(b"--XyZ\r\nContent-Disposition: form-data; %s\r\n\r\n%s\r\n" % part
                    for part in parts) + b"--XyZ" + end


def test_a_form_may_leave_its_names_unquoted_as_dotnet_does(start):
    daemon = start(clock="free")
    body = form((b"name=note\r\nContent-Type: text/plain; charset=utf-8", b"skipped"),
                (b"name=file; filename=a.wav; filename*=utf-8''a.wav", wav_bytes(SHORT)))
    headers = {"Content-Type": 'multipart/form-data; boundary="XyZ"'}
    assert fetch(daemon, "/api/play?wait=1", "POST", body, headers).status == 200
    assert np.array_equal(daemon.recording(), SHORT)


def test_a_form_that_cannot_be_read_stores_nothing(daemon):
    file = (b'name="file"; filename="a.wav"', wav_bytes(SHORT))
    for parameters, body, cause in [("boundary=XyZ; charset=utf-8", form(file), "last parameter"),
                                    ("boundary=XyZ", form(file)[:-500], "multipart"),
                                    ("boundary=XyZ", form(file, end=b"--\r\nmore"), "multipart")]:
        headers = {"Content-Type": f"multipart/form-data; {parameters}"}
        reply = fetch(daemon, "/api/sounds/a", "PUT", body, headers)
        assert reply.status == 400 and cause in reply.message, (parameters, reply)
    assert fetch(daemon, "/api/sounds/a").status == 404


def test_an_upload_is_held_back_and_nothing_is_lost(daemon):
    sound = np.tile(LONG, (3, 1))
    body = wav_bytes(sound)
    with begin_request(daemon, "POST /api/play?wait=1", f"Content-Length: {len(body)}") as peer:
        peer.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 65536)
        sender = threading.Thread(target=peer.sendall, args=[body])
        sender.start()
        wait_until(lambda: any(channel["buffered_ms"] > 100 for channel in channels(daemon)))
        sender.join(0.3)
        assert sender.is_alive()
        clock = daemon.connect()
        while channels(daemon):
            clock.advance(24000)
        sender.join()
        assert read_reply(peer).json["status"] == "completed"
    heard = daemon.recording()
    # A slow sender may underrun, which fades; all the rest is exact.
    assert abs(heard.any(axis=1).sum() - len(sound)) < 100
    assert np.array_equal(heard[heard.any(axis=1)][-1000:], sound[-1000:])


@pytest.mark.parametrize("frames", [30000, 170000], ids=["while read", "while held back"])
def test_a_vanished_uploaders_sound_fades(daemon, frames):
    body = wav_bytes(np.full((400000, 2), 0.5))
    clock = daemon.connect()
    with begin_request(daemon, "POST /api/play", f"Content-Length: {len(body)}",
                       body=body[:frames * 8]):
        wait_until(lambda: any(channel["buffered_ms"] > 300 for channel in channels(daemon)))
        clock.advance(4800)
    wait_until(lambda: clock.advance(480) and not channels(daemon))
    clock.advance(2400)
    heard = daemon.recording()[2048:, 0]
    assert heard[0] == 0.5 and heard[-1] == 0 and np.count_nonzero(heard) < 20000
    assert np.abs(np.diff(heard)).max() < 0.01


def test_an_upload_that_breaks_off_at_once_is_noticed(daemon):
    before = daemon.channel().channel
    daemon.process.send_signal(signal.SIGSTOP)  # so that the bytes and their end come together
    begin_request(daemon, "POST /api/play", "Content-Length: 999999",
                  body=wav_bytes(LONG)[:1000]).close()
    daemon.process.send_signal(signal.SIGCONT)
    assert fetch(daemon, "/healthz").status == 200
    assert daemon.channel().channel > before + 1  # so the upload had one
    wait_until(lambda: len(channels(daemon)) == 2, patience=30)  # sooner than the time-out


@pytest.mark.parametrize("chunked", [False, True])
def test_a_peer_that_half_closes_is_still_answered(start, chunked):
    daemon = start(clock="free")
    body = wav_bytes(LONG)
    header = f"Content-Length: {len(body)}"
    if chunked:
        pieces = [body[at:at + 1000] for at in range(0, len(body), 1000)] + [b""]
        body = b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in pieces)
        header = "Transfer-Encoding: chunked"
    with begin_request(daemon, "POST /api/play?wait=1", header, body=body) as peer:
        peer.shutdown(socket.SHUT_WR)
        assert read_reply(peer).json["status"] == "completed"
    assert np.array_equal(daemon.recording(), LONG)


def test_a_waiting_request_learns_that_its_sound_was_stopped(daemon):
    with begin_request(daemon, "POST /api/sounds/beep/play?wait=1") as peer:
        [channel] = wait_until(lambda: channels(daemon))
        assert rpc(daemon, "channel.stop", channels=[channel["channel"]]).status == 200
        daemon.connect().advance(4800)
        assert read_reply(peer).json["status"] == "stopped"


def test_an_endless_loop_ends_with_its_request(daemon):
    clock = daemon.connect()
    with begin_request(daemon, "POST /api/sounds/beep/play?wait=1&loop=true"):
        wait_until(lambda: channels(daemon))
        clock.advance(96000)
        assert channels(daemon)[0]["state"] == "playing"
    wait_until(lambda: clock.advance(480) and not channels(daemon))


def test_stored_sounds_survive_a_restart(start, tmp_path):
    file = tmp_path / "bell.wav"
    file.write_bytes(wav_bytes(SHORT))
    path = "/api/sounds/front%20d%C3%B6or"
    daemon = start("--state-dir", tmp_path / "state")
    for way in (["-T", file], ["-T", "-"], ["-X", "PUT", "-F", f"file=@{file}"]):
        status, reply = curl(*way, daemon.http + path, input=file.read_bytes())
        assert status == 200 and "front döor" in [sound["name"] for sound in reply["sounds"]]
        assert fetch(daemon, path).body == file.read_bytes()
    daemon.stop()

    daemon = start("--state-dir", tmp_path / "state", clock="free")
    assert fetch(daemon, path).headers["Content-Type"] == "audio/wav"
    assert fetch(daemon, f"{path}/play?wait=1", "POST").json["status"] == "completed"
    assert fetch(daemon, f"{path}/play?volume=0.5", "POST").status == 200
    wait_until(lambda: not channels(daemon))
    assert fetch(daemon, path, "DELETE").json == fetch(daemon, "/api/sounds").json
    for method, gone in [("GET", path), ("DELETE", path), ("POST", f"{path}/play")]:
        assert fetch(daemon, gone, method).error == (404, "fnfErr")
    daemon.stop()
    assert np.array_equal(read_wav(daemon.record)[0], np.concatenate([SHORT, SHORT * 0.5]))


def test_any_name_can_be_reached_and_none_leaves_the_folder(start, tmp_path):
    daemon = start("--state-dir", tmp_path / "state" / "inner", clock="free")
    names = ["AC/DC", "beep/play", "../../escaped", "100%2F a+b?"]
    for name in names:
        path = "/api/sounds/" + urllib.parse.quote(name, safe="+")
        stored = fetch(daemon, path, "PUT", wav_bytes(SHORT)).json["sounds"]
        assert [sound["name"] for sound in stored if not sound["builtin"]] == [name]
        assert list(tmp_path.rglob("*escaped*")) == []
        assert fetch(daemon, f"{path}/play?wait=1", "POST").status == 200
        assert fetch(daemon, path, "DELETE").status == 200
    assert np.array_equal(daemon.recording(), np.tile(SHORT, (len(names), 1)))


def test_what_cannot_be_stored_is_refused(start, tmp_path):
    daemon = start("--state-dir", tmp_path / "state" / "inner")
    assert fetch(daemon, "/api/sounds/a", "PUT", b"not a sound").error == (415, "badFormat")
    for name in ("../../escaped", "escaped%00x", "escaped%FF"):
        assert fetch(daemon, f"/api/sounds/{name}", "PUT", wav_bytes(SHORT)).status in (400, 404)
    assert list(tmp_path.rglob("*escaped*")) == []
    with begin_request(daemon, "PUT /api/sounds/a", "Content-Length: 99999999",
                       "Expect: 100-continue") as peer:
        reply = read_reply(peer)
    assert reply.error == (413, "queueFull") and "32 MiB" in reply.message
    assert [sound["builtin"] for sound in fetch(daemon, "/api/sounds").json["sounds"]] == [True]
