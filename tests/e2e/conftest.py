import contextlib
import itertools
import subprocess

import pytest

from card import card, card_plugins  # noqa: F401
from harness import Daemon
from installation import Installation
from network import network  # noqa: F401
from pulse import pulse  # noqa: F401


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("installed"))


@pytest.fixture
def state(tmp_path):
    """An empty state directory."""
    (tmp_path / "state").mkdir()
    return tmp_path / "state"


@pytest.fixture
def namespace():
    """Gives a `prefix` that starts a daemon in a new namespace, after a shell command there."""
    def prefix(kind, setup):
        unshare = ["unshare", "--map-root-user", kind]
        if subprocess.run([*unshare, "true"]).returncode != 0:
            pytest.skip("this user may not make namespaces")
        return [*unshare, "sh", "-c", f'{setup} && exec "$@"', "sh"]
    return prefix


@pytest.fixture
def start(tmp_path):
    """Starts daemons, and checks at the end of the test that each exits cleanly."""
    numbers = itertools.count()
    with contextlib.ExitStack() as stack:
        def start_daemon(*flags, **options):
            daemon = Daemon(tmp_path / f"daemon{next(numbers)}", *flags, **options)
            stack.callback(daemon.stop)
            return daemon
        yield start_daemon


@pytest.fixture
def daemon(start):
    """A null device on the manual clock."""
    return start()


@pytest.fixture
def identity(tmp_path):
    """The files of a self-signed certificate for 127.0.0.1, and of its key."""
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:prime256v1", "-nodes", "-subj", "/CN=sndmgr", "-addext",
                    "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key],
                   check=True, capture_output=True)
    return certificate, key
