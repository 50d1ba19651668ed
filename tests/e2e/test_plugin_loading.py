"""Plug-ins that cannot be used are skipped, each with its reason."""

import subprocess

from harness import ROOT

PLUGIN = """
#include "daemon/components/sound_component.h"
void absent(void);
static const ComponentResource resource = {
    .recordSize = sizeof resource, .name = "Idler", .version = 1,
    .cd = {FOUR_CC('i', 'd', 'l', 'e'), FOUR_CC('t', 'e', 's', 't'), FOUR_CC('t', 'e', 's', 't')}};
static const ComponentResource *const components[] = {&resource, 0};
const SoundPlugIn SoundPlugInEntry = {kSoundComponentABI, components};
"""


def test_each_bad_plugin_is_skipped_with_its_reason(start, tmp_path):
    cases = {
        "abi": (PLUGIN.replace("{kSoundComponentABI", "{999"), "built for ABI 999"),
        "entry": (PLUGIN.replace("SoundPlugInEntry", "Entry"), "does not export SoundPlugInEntry"),
        "good": (PLUGIN, 'adds "Idler"'),
        "nameless": (PLUGIN.replace('"Idler"', "0"), "it lacks"),
        "symbol": (PLUGIN + "void call(void) { absent(); }", "undefined symbol: absent"),
        "twin": (PLUGIN, "the same or a newer version"),
        "void": (PLUGIN.replace("&resource, 0", "0"), "lists no component"),
    }
    for name, (source, _) in cases.items():
        subprocess.run(["cc", "-shared", "-fPIC", "-I", ROOT, "-o", tmp_path / f"{name}.so",
                        "-xc", "-"], input=source, text=True, check=True)
    (tmp_path / "words.so").write_text("not a library")
    (tmp_path / "README").write_text("not looked at")

    daemon = start("--plugin-dir", tmp_path)
    components = daemon.connect().call("component.list")["components"]
    assert [each["name"] for each in components if each["type"] == "idle"] == ["Idler"]
    lines = [line for line in daemon.log().splitlines() if "plug-in" in line]
    assert len(lines) == len(cases) + 1 and "words.so" in lines[-1]
    for line, (name, (_, reason)) in zip(lines, cases.items()):
        assert f"{name}.so" in line and reason in line


def test_a_missing_folder_is_reported(start, tmp_path):
    assert "cannot read the plug-in folder" in start("--plugin-dir", tmp_path / "none").log()
