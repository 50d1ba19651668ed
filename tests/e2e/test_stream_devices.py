"""The pipe and snapcast devices."""

import contextlib
import fcntl
import os
import select
import socket
import stat
import subprocess
import sys

import numpy as np
import pytest

from devices import ROOMY, await_device, device, hum, within
from harness import PATIENCE, noise, wait_until, wav_bytes
from network import CLIENT
from pulse import end, private_audio_env, read_frames, trim

S16 = ("--encoding", "s16le")


def take(source, size):
    """Exactly that many bytes. A pipe that has had no writer yet does not poll as readable."""
    data = b""
    while len(data) < size:
        assert select.select([source], [], [], PATIENCE)[0], "nothing came"
        piece = os.read(source.fileno(), size - len(data))
        assert piece, "the stream ended"
        data += piece
    return data


def take_frames(source, frames):
    return np.frombuffer(take(source, frames * 4), "<i2").reshape(-1, 2) / 32768


def take_sound(source, frames):
    """Skips silence, and reads no further than it must."""
    while not (first := take_frames(source, 1)).any():
        pass
    return np.concatenate([first, take_frames(source, frames - 1)])


def open_pipe(path):
    return open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0)


@pytest.fixture
def path(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    return tmp_path / "pipe"


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        yield server


def snapcast_at(server):
    return f"snapcast:127.0.0.1:{server.getsockname()[1]}"


def settled_frame(client):
    """Where the device has come to rest."""
    def still():
        before = device(client)["frame"]
        select.select([], [], [], 0.1)
        return before if device(client)["frame"] == before else None
    return wait_until(still, "the device to stand still")


@pytest.mark.threads
def test_a_pipe_is_paced_by_its_reader_who_may_pause(start, path):
    with open_pipe(path) as reader:
        client = start(*S16, device=f"pipe:{path}").channel()
        sound = noise(24000)
        ending = client.queue(sound)
        first = take_sound(reader, 23999)
        select.select([], [], [], 1.3)
        assert device(client)["state"] == "running"
        assert ending not in client.replies, "its last frame is still in the pipe"
        assert 0 < device(client)["latency"] <= 2048
        assert np.array_equal(np.concatenate([first, take_frames(reader, 1)]), sound)
        take_frames(reader, 4096)
        assert client.result(ending)["status"] == "completed"


def test_the_delay_downstream_is_waited_for(start, path):
    with open_pipe(path) as reader:
        client = start(*S16, "--delay", 500, device=f"pipe:{path}").channel()
        ending = client.queue(noise(480))
        take_sound(reader, 480)
        take_frames(reader, 23000)
        settled_frame(client)
        assert ending not in client.replies
        take_frames(reader, 8192)
        assert client.result(ending)["status"] == "completed"


def test_a_new_reader_begins_on_a_whole_frame(start, tmp_path):
    path = tmp_path / "made"
    client = start("--encoding", "s24le", device=f"pipe:{path}").channel()
    client.queue(np.tile(np.array([0.5, 0], "<f4"), (480, 1)), loop=True)
    assert "nothing is reading" in await_device(client, state="waiting")["problem"]
    assert stat.S_ISFIFO(path.stat().st_mode)
    for _ in range(2):
        with open_pipe(path) as reader:
            assert take(reader, 6 * 9600 + 1)[-7:] == bytes([0, 0, 0x40, 0, 0, 0, 0])
        await_device(client, state="waiting")


def test_a_pipe_stays_open_while_idle(start, path):
    with open_pipe(path) as reader:
        client = start(*S16, "--idle-timeout", 0.05, device=f"pipe:{path}").channel()
        client.queue(noise(480))
        take_sound(reader, 480)
        while device(client)["state"] != "idle":
            assert reader.read(65536) != b""
        client.queue(noise(480, seed=2))
        assert np.array_equal(take_sound(reader, 480), noise(480, seed=2))


def test_half_a_frame_that_was_left_while_idle_does_not_reach_the_next_reader(start, path):
    with open_pipe(path) as reader:
        client = start(*S16, "--idle-timeout", 0.05, device=f"pipe:{path}").channel()
        wait_until(lambda: device(client)["frame"])
        fcntl.fcntl(reader, fcntl.F_SETPIPE_SZ, 1 << 20)  # room for all that comes before idling
        await_device(client, state="idle")
        take(reader, 2)
    client.queue(np.tile(np.array([0.5, 0], "<f4"), (480, 1)), loop=True)
    await_device(client, state="waiting")
    with open_pipe(path) as reader:
        assert list(take_sound(reader, 4800)[-1]) == [0.5, 0]


@pytest.mark.parametrize("name, problem", [("absent/pipe", "cannot make"), ("link", "cannot open")])
def test_a_pipe_that_cannot_be_had_is_explained(start, tmp_path, name, problem):
    (tmp_path / "link").symlink_to("absent/pipe")
    status = await_device(hum(start(device=f"pipe:{tmp_path}/{name}")), state="waiting")
    assert status["problem"] == f"{problem} the pipe: No such file or directory"


def test_a_file_is_not_taken_for_a_pipe(start, tmp_path):
    (tmp_path / "notes").write_text("keep me")
    client = hum(start(device=f"pipe:{tmp_path}/notes"))
    assert "not a named pipe" in await_device(client, state="waiting")["problem"]
    assert (tmp_path / "notes").read_text() == "keep me"


def test_sigterm_does_not_wait_for_a_reader(start, path):
    with open_pipe(path):
        daemon = start(device=f"pipe:{path}")
        settled_frame(hum(daemon))
        with within(2):
            daemon.stop()


@pytest.mark.threads
def test_snapcast_connects_when_it_can_and_again_after_a_loss(start):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(PATIENCE)
        client = start(device=snapcast_at(server)).channel()
        client.queue(np.tile(np.array([0.5, 0], "<f4"), (480, 1)), loop=True)
        assert "refused" in await_device(client, state="waiting")["problem"]
        server.listen()
        for _ in range(2):
            with within(3), server.accept()[0] as connection:
                assert list(take_sound(connection, 9600)[-1]) == [0.5, 0]
                take(connection, 1)


def test_a_snapcast_server_that_pauses_loses_nothing(start, listener):
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client = start(device=snapcast_at(listener)).channel()
    sound = noise(48000)
    ending = client.queue(sound)
    with listener.accept()[0] as connection:
        assert settled_frame(client) < 24000
        select.select([], [], [], 1.8)
        assert device(client)["state"] == "running" and ending not in client.replies
        assert np.array_equal(take_sound(connection, 48000), sound)


def test_a_snapcast_server_that_vanishes_is_noticed(start, network, tmp_path):
    server = f"""if True:
        import socket
        listener = socket.create_server(("{CLIENT}", 4953))
        print(flush=True)
        connection = listener.accept()[0]
        while connection.recv(65536):
            pass"""
    process = subprocess.Popen([*network.client, sys.executable, "-c", server],
                               stdout=subprocess.PIPE)
    network.callback(end, network.enter_context(process))
    process.stdout.readline()
    client = hum(network.serve(start, tmp_path, device=f"snapcast:{CLIENT}:4953"))
    wait_until(lambda: device(client)["frame"] > 12000)
    network.lose(100)
    assert "has gone" in await_device(client, state="waiting")["problem"]


@pytest.mark.parametrize("make, problem", [
    ("touch", "cannot look up attic"), ("mkfifo", "still looking up attic")])
def test_a_snapcast_server_whose_name_is_not_found(start, namespace, tmp_path, make, problem):
    """Names are looked for only in a hosts file, which is empty or never answers."""
    prefix = namespace("--mount", f"""cd {tmp_path} && {make} hosts && echo hosts: files >switch &&
        mount --bind hosts /etc/hosts && mount --bind switch /etc/nsswitch.conf""")
    daemon = start(device="snapcast:attic.invalid:4953", prefix=prefix)
    assert problem in await_device(hum(daemon), state="waiting")["problem"]
    with within(2):
        daemon.stop()


def listening_ports(pid):
    """The process's listening TCP ports, which must all be on loopback."""
    sockets = set()
    for fd in os.scandir(f"/proc/{pid}/fd"):
        with contextlib.suppress(OSError):
            sockets.add(os.readlink(fd))
    with open("/proc/net/tcp") as table:
        rows = [line.split() for line in table]
    bound = [row[1].split(":") for row in rows
             if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]
    assert all(host == "0100007F" for host, _ in bound)
    return {int(port, 16) for _, port in bound}


def free_ports(count):
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0)))
                   for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


@pytest.fixture(params=["snapcast", "pipe"])
def snapcast(request, tmp_path):
    """A snapserver and a snapclient: the device that feeds them, and the client's output file.
    With no system bus the server cannot announce itself."""
    source_port, stream_port = free_ports(2)
    name, source = {
        "snapcast": (f"snapcast:127.0.0.1:{source_port}", f"tcp://127.0.0.1:{source_port}"),
        "pipe": (f"pipe:{tmp_path}/snapfifo", f"pipe://{tmp_path}/snapfifo"),
    }[request.param]
    (tmp_path / "snapserver.conf").write_text(
        f"[server]\ndatadir = {tmp_path}\n[http]\nenabled = false\n[tcp]\nenabled = false\n"
        f"[stream]\nbind_to_address = 127.0.0.1\nport = {stream_port}\nbuffer = 1000\n"
        f"source = {source}?name=sndmgr\n")
    heard = tmp_path / "room.raw"
    with contextlib.ExitStack() as stack:
        def spawn(*command):
            with open(tmp_path / f"{command[0]}.log", "wb") as log:
                process = subprocess.Popen(
                    command, stdout=log, stderr=log,
                    env={**os.environ, **private_audio_env(tmp_path), "HOME": str(tmp_path)})
            stack.callback(end, process)
            return process
        server = spawn("snapserver", "-c", tmp_path / "snapserver.conf")
        wait_until(lambda: stream_port in listening_ports(server.pid), "snapserver")
        spawn("snapclient", "-h", "127.0.0.1", "-p", str(stream_port), "--hostID", "room",
              "--player", f"file:filename={heard}")
        wait_until(lambda: heard.exists() and heard.stat().st_size, "snapclient")
        yield name, heard


def test_from_sndmgr_play_to_a_snapclient(start, snapcast, tmp_path):
    """Snapcast drops or repeats a frame now and then to keep time, so pieces are looked for."""
    name, heard = snapcast
    daemon = start(*ROOMY, *S16, "--delay", 1000, "--lead-in", 300, device=name)
    sound = noise(48000)
    (tmp_path / "noise.wav").write_bytes(wav_bytes(sound))
    assert daemon.cli("play", tmp_path / "noise.wav").returncode == 0
    room = trim(read_frames(heard, "<i2")).tobytes()
    pieces = (sound * 32768).astype("<i2").reshape(1000, -1)
    assert sum(piece.tobytes() in room for piece in pieces) >= 800
