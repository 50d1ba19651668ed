import contextlib
import itertools

import pytest

from card import card, card_plugins  # noqa: F401
from harness import Daemon
from pulse import pulse  # noqa: F401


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
