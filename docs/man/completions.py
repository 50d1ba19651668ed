"""Completion for bash, zsh and fish."""

import dataclasses
import re
import shlex
from typing import Any

from usage import Flag, Usage


@dataclasses.dataclass
class Offer:
    """What can stand in one place."""
    words: list[str]
    files: bool = False
    commands: bool = False


class Vocabulary:
    """The words that --help only names, taken from the protocol's schema where it has them."""

    def __init__(self, schema: dict[str, Any]) -> None:
        def words(name: str) -> list[str]:
            definition = schema["$defs"][name]
            return definition.get("enum") or definition["examples"]

        self.words = {name: words(name) for name in
                      ("role", "quality", "clock", "encoding", "side", "port", "selector")}
        self.words["type"] = words("eventType")
        self.words["device"] = ["auto", "portaudio", "null", "asc"]

    def of_flag(self, flag: Flag) -> Offer:
        if flag.value.startswith(("FILE", "DIR")):
            return Offer([], files=True)
        if flag.name in self.words:
            return Offer(self.words[flag.name])
        if listed := re.match(r"(\w+, )+\w+ or \w+", flag.help):
            return Offer(re.split(", | or ", listed[0]))
        return Offer([])

    def of_operands(self, command: Usage) -> Offer:
        names = re.findall(r"[A-Za-z]+", command.synopsis.partition("[FLAG...]")[2])
        words = [word for name in names
                 for word in ([name] if name.islower() else self.words.get(name.lower(), []))]
        return Offer(words, files="FILE" in names or "IN" in names, commands="COMMAND" in names)


def bash(program: Usage, vocabulary: Vocabulary) -> dict[str, list[str]]:
    """The arms of the template's case statements."""
    def arm(pattern: str, offer: Offer) -> str:
        kind = "file" if offer.files else "command" if offer.commands else ""
        return f"    {pattern}) words='{' '.join(offer.words)}' kind='{kind}' ;;"

    def spell(flags: list[Flag]) -> str:
        return " ".join(word for flag in flags for word in flag.spellings)

    values = [arm(" | ".join(f"{scope}:{word}" for word in flag.spellings),
                  vocabulary.of_flag(flag))
              for scope, usage in [("*", program), *((c.name, c) for c in program.commands)]
              for flag in usage.flags if flag.value]
    operands = [arm(command.name, vocabulary.of_operands(command)) for command in program.commands]
    flags = [f"    {command.name}) words='{spell(command.flags)}' ;;"
             for command in program.commands]
    return {"VALUES": values, "FLAGS": [*flags, "    *) words='' ;;"],
            "COMMON_FLAGS": [spell(program.flags)],
            "OPERANDS": [arm("''", Offer([command.name for command in program.commands])),
                         *operands]}


def zsh_action(offer: Offer) -> str:
    words = f"({' '.join(offer.words)})"
    if offer.files and offer.words:
        return f'{{_alternative "words:word:{words}" files:file:_files}}'
    return "_files" if offer.files else words if offer.words else " "


def zsh_arguments(flags: list[Flag], vocabulary: Vocabulary, *more: str) -> str:
    specs = []
    for flag in flags:
        meaning = re.sub(r"[][:\\]", r"\\\g<0>", flag.help)
        value = f":{flag.name}:{zsh_action(vocabulary.of_flag(flag))}" if flag.value else ""
        specs += [f"*{word}{'=' * bool(value)}[{meaning}]{value}" for word in flag.spellings]
    return " \\\n    ".join(["_arguments -S", *map(shlex.quote, [*specs, *more])])


def zsh(program: Usage, vocabulary: Vocabulary) -> list[str]:
    if not program.commands:
        return [f"#compdef {program.name}", zsh_arguments(program.flags, vocabulary)]
    summaries = " ".join(shlex.quote(f"{c.name}:{c.summary}") for c in program.commands)
    lines = [f"#compdef {program.name}", "local context state state_descr line",
             "local -A opt_args", f"local -a summaries=({summaries})",
             zsh_arguments(program.flags, vocabulary, "(-)1:command:{_describe command summaries}",
                           "(-)*:: :->operands") + " && return",
             "[[ $state == operands ]] || return", "case $words[1] in"]
    for command in program.commands:
        offer = vocabulary.of_operands(command)
        rest = "(-)*:::command:_normal" if offer.commands else f"*:operand:{zsh_action(offer)}"
        arguments = zsh_arguments(command.flags + program.flags, vocabulary, rest)
        lines.append(f"{command.name}) {arguments} ;;")
    return [*lines, "esac"]


def fish(program: Usage, vocabulary: Vocabulary) -> list[str]:
    def complete(*words: str) -> str:
        return shlex.join(["complete", "-c", program.name, *words])

    def offer(what: Offer) -> list[str]:
        if what.commands:
            return ["-a", "(__fish_complete_command)"]
        return ["-F" if what.files else "-f", *(["-a", " ".join(what.words)] if what.words else [])]

    def flag_lines(usage: Usage, *condition: str) -> list[str]:
        return [complete(*condition, *(["-s", flag.letter] if flag.letter else []), "-l", flag.name,
                         *(["-r", *offer(vocabulary.of_flag(flag))] if flag.value else []),
                         "-d", flag.help) for flag in usage.flags]

    lines = [complete("-f"), *flag_lines(program)]
    names = " ".join(command.name for command in program.commands)
    for command in program.commands:
        within = ["-n", f"__fish_seen_subcommand_from {command.name}"]
        lines += [complete("-n", f"not __fish_seen_subcommand_from {names}", "-a", command.name,
                           "-d", command.summary),
                  complete(*within, *offer(vocabulary.of_operands(command))),
                  *flag_lines(command, *within)]
    return lines
