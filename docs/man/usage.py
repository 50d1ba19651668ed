"""Reads what the programs say of themselves in --help."""

import dataclasses
import re
import subprocess

FLAG = re.compile(r"  (?:-(\w), )?--([a-z0-9-]+)(?: (\S+))? +(\S.*)")


@dataclasses.dataclass
class Flag:
    letter: str
    name: str
    value: str  # empty for a switch
    help: str

    @property
    def spellings(self) -> list[str]:
        return ([f"-{self.letter}"] if self.letter else []) + [f"--{self.name}"]


@dataclasses.dataclass
class Usage:
    """A program, or one of its commands."""
    name: str
    synopsis: str
    paragraphs: list[list[str]]
    sections: dict[str, list[str]]  # the indented lines under each heading
    summary: str = ""
    commands: list["Usage"] = dataclasses.field(default_factory=list)

    @property
    def flags(self) -> list[Flag]:
        return [flag for lines in self.sections.values() for flag in read_flags(lines)]


def read_flags(lines: list[str]) -> list[Flag]:
    flags: list[Flag] = []
    for line in lines:
        if match := FLAG.fullmatch(line):
            flags.append(Flag(*match.groups("")))
        elif line.startswith("  -"):
            raise ValueError(f"cannot read the flag in {line!r}")
        elif flags:
            flags[-1].help += " " + line.strip()
    return flags


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def read_usage(name: str, *command: str) -> Usage:
    first, _, rest = output_of(*command, "--help").partition("\n")
    usage = Usage(name, first.removeprefix("Usage: "), [], {})
    for block in rest.strip("\n").split("\n\n"):
        heading, *lines = block.split("\n")
        if heading.endswith(":") and lines:
            usage.sections[heading[:-1]] = lines
        elif not heading.startswith("`sndmgr --help`"):
            usage.paragraphs.append([heading, *lines])
    for line in usage.sections.get("Commands", []):
        word, summary = line.split(maxsplit=1)
        usage.commands.append(dataclasses.replace(read_usage(word, *command, word),
                                                  summary=summary))
    return usage
