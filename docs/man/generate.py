"""Writes the man pages and the shells' completion.

generate.py FOLDER INSTALLED-CONFIG SNDMGR SNDMGRD SNDMGRD.CONF SCHEMA.JSON
"""

import json
import os
import pathlib
import re
import sys
import time

import completions
import pages
from usage import output_of, read_usage


def fill(template: str, parts: dict[str, list[str]]) -> list[str]:
    text = pathlib.Path(__file__).with_name(f"{template}.in").read_text("utf-8")
    return re.sub("@([A-Z_]+)@", lambda name: "\n".join(parts[name[1]]), text).splitlines()


def main(folder: str, installed_config: str, cli: str, daemon: str, config: str,
         schema: str) -> None:
    cli, daemon = os.path.abspath(cli), os.path.abspath(daemon)
    programs = {"sndmgr.1": read_usage("sndmgr", cli), "sndmgrd.8": read_usage("sndmgrd", daemon)}
    vocabulary = completions.Vocabulary(json.loads(pathlib.Path(schema).read_bytes()))
    today = time.gmtime(float(os.environ.get("SOURCE_DATE_EPOCH", time.time())))
    common = {"VERSION": [output_of(cli, "--version").strip()],
              "DATE": [time.strftime("%Y-%m-%d", today)],
              "CONFIG": [pages.escape(installed_config)]}
    settings = pages.of_configuration(pathlib.Path(config).read_text("utf-8"))
    files = {"sndmgrd.conf.5": fill("sndmgrd.conf.5", common | settings)}
    for page, program in programs.items():
        name = program.name
        files[page] = fill(page, common | pages.of_program(program))
        files[name] = fill("completion.bash",
                           {"NAME": [name]} | completions.bash(program, vocabulary))
        files[f"_{name}"] = completions.zsh(program, vocabulary)
        files[f"{name}.fish"] = completions.fish(program, vocabulary)
    for name, lines in files.items():
        pathlib.Path(folder, name).write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
