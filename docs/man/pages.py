"""The parts of the man pages that come from --help and the configuration file, as roff."""

import re

from usage import Flag, Usage, read_flags


def escape(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    text = re.sub("`(.*?)`", r"\\fB\1\\fR", text)
    return r"\&" + text if text.startswith(".") else text


def prose(text: str) -> list[str]:
    """Filled text, with the spaces that lined it up taken out."""
    lines = [""]
    for word in map(escape, text.split()):
        if lines[-1] and len(f"{lines[-1]} {word}") > 78:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


def paragraphs(blocks: list[list[str]]) -> list[str]:
    lines: list[str] = []
    for block in blocks:
        # A line that begins with a label is an item, and is not run on from the one before.
        items = re.split(r"\n(?=[A-Z][\w' ]{1,14}: )", "\n".join(block))
        for item in items:
            lines += [".PP", *prose(item)]
    return lines


def literal(lines: list[str]) -> list[str]:
    return [".RS 4", ".nf", *(escape(line[2:]) for line in lines), ".fi", ".RE"]


def flag_list(flags: list[Flag]) -> list[str]:
    lines: list[str] = []
    for flag in flags:
        names = ", ".join(rf"\fB{escape(word)}\fR" for word in flag.spellings)
        value = rf" \fI{escape(flag.value)}\fR" if flag.value else ""
        lines += [".TP", names + value, *prose(flag.help)]
    return lines


def synopsis(usage: Usage) -> str:
    words = re.sub(r"(?<![A-Za-z])[a-z]+", r"`\g<0>`", usage.synopsis)
    return escape(words)


def options(usage: Usage) -> list[str]:
    groups = {heading: flags for heading, lines in usage.sections.items()
              if (flags := read_flags(lines))}
    if len(groups) == 1:
        return flag_list(usage.flags)
    return [line for heading, flags in groups.items()
            for line in (f".SS {heading}", *flag_list(flags))]


def commands(usage: Usage) -> list[str]:
    lines: list[str] = []
    for command in usage.commands:
        lines += [f".SS {command.name}", synopsis(command), *paragraphs(command.paragraphs),
                  *flag_list(command.flags), ".PP", "Examples:",
                  *literal(command.sections["Examples"])]
    return lines


def exit_codes(usage: Usage) -> list[str]:
    text = " ".join(usage.sections["Exit codes"])
    return [line for code, meaning in re.findall(r"(\d+) (\D+)", text)
            for line in (".TP", f".B {code}", *prose(meaning))]


def of_program(usage: Usage) -> dict[str, list[str]]:
    return {"SYNOPSIS": [synopsis(usage)], "DESCRIPTION": paragraphs(usage.paragraphs)[1:],
            "OPTIONS": options(usage), "COMMANDS": commands(usage),
            "EXAMPLES": literal(usage.sections["Examples"]), "EXIT_CODES": exit_codes(usage)}


def of_configuration(text: str) -> dict[str, list[str]]:
    """The file is blocks of a `## heading`, or of a `# note` and the `#settings` it is about."""
    lines: list[str] = []
    for block in text.strip().split("\n\n"):
        note = " ".join(re.findall(r"(?m)^# (.*)", block))
        settings = re.findall(r"(?m)^#([a-z-]+) = (.*)", block)
        if block.startswith("## "):
            lines.append(f".SS {block[3:]}")
        elif settings:
            tags = [rf"\fB{escape(name)}\fR = {escape(value)}" for name, value in settings]
            note = re.sub(r"Example:$", "(Example.)", note)
            lines += [".TP", "\n.TQ\n".join(tags), *prose(note)]
    return {"SETTINGS": lines}
