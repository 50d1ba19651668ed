"""Two private network namespaces, joined by a cable that can lose packets."""

import contextlib
import re
import subprocess

import pytest

from commands import background, environment
from harness import SNDMGR

SERVER, CLIENT = "192.0.2.1", "192.0.2.2"


def run(prefix, script, **options):
    return subprocess.run([*prefix, "sh", "-ec", script], check=True, text=True,
                          stdout=subprocess.PIPE, **options).stdout


class Network(contextlib.ExitStack):
    """`server` and `client` are the prefixes that run a command on either side."""

    def join(self):
        self.server = self.make_host("unshare", "--map-root-user", "--net")
        self.client = self.make_host(*self.server, "unshare", "--net")
        try:
            run(self.server, f"ip link add cable type veth peer name cable netns {self.client[2]}")
        except subprocess.CalledProcessError:
            pytest.skip("this kernel has no veth")
        for host, address in ((self.server, SERVER), (self.client, CLIENT)):
            # Without segmentation offload, a packet that is dropped is one packet.
            run(host, f"ip address add {address}/24 dev cable; ip link set lo up; "
                      "ip link set cable gso_max_segs 1 up")
        return self

    def make_host(self, *command):
        """It lasts as long as a process that waits for the end of its input."""
        holder = self.enter_context(subprocess.Popen([*command, "sh", "-c", "echo; exec cat"],
                                                     stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        if not holder.stdout.readline():
            pytest.skip("this user may not make network namespaces")
        return ["nsenter", "--target", str(holder.pid), "--user", "--net", "--preserve-credentials"]

    def lose(self, percent):
        """Of the packets in each direction, from now on."""
        rule = f"numgen random mod 1000 < {percent * 10} counter drop" if percent < 100 else "drop"
        for host in (self.server, self.client):
            run(host, "nft -f -", input=f"""flush ruleset
                table ip cable {{ chain arriving {{
                    type filter hook input priority 0; iif cable {rule if percent else ""}; }}; }}
                """)

    def lost(self):
        return int(re.search(r"packets (\d+)", run(self.server, "nft list ruleset"))[1])

    def serve(self, start, folder, *flags, **options):
        """A daemon that the other side reaches at its `remote`, and a test by a Unix socket."""
        daemon = start("--listen", f"{SERVER}:0", "--state-dir", folder / "state", *flags,
                       prefix=self.server, listen=f"unix:{folder}/s", **options)
        daemon.remote = daemon.ready["listen"][1]
        daemon.token = (folder / "state/token").read_text().strip()
        return daemon

    def sndmgr(self, *words, **variables):
        """The command, in the background on the client's side."""
        return background(*self.client[1:], SNDMGR, *words, program=self.client[0],
                          env=environment(**variables))


@pytest.fixture
def network():
    with Network() as hosts:
        yield hosts.join()
