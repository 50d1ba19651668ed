"""The audio component for ports that have no control in hardware."""

import re

import pytest


@pytest.mark.parametrize("saved", ["0.25 9 0 0", "0.25 nan 0 0", "0.25"])
def test_a_saved_volume_that_makes_no_sense_is_ignored_whole(start, state, saved):
    daemon = start("--state-dir", state)
    daemon.connect().call("port.set", port="hardware", volume=0.5)
    daemon.stop()
    file = state / "preferences.json"
    text, changes = re.subn("0.5 0.5 0 0", saved, file.read_text())
    assert changes == 1
    file.write_text(text)
    hardware = start("--state-dir", state).connect().call("port.list")["ports"][0]
    assert hardware["volume"] == [1, 1]
