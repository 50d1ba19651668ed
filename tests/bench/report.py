"""Markdown on standard output, and progress on standard error."""

import sys
from typing import Iterable, Sequence

UNJUDGED = "not judged in this run"


def progress(text: str) -> None:
    print(f"bench: {text}", file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n".join(lines)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def targets(*rows: Sequence[str]) -> str:
    return table(["target", "measured", "result"], rows)


def at_most(target: str, value: float | None, limit: float, unit: str = "") -> list[str]:
    """A row of `targets`. The value is None if the run lacked a server that it needs."""
    if value is None:
        return [target, "", UNJUDGED]
    return [target, f"{value:.2f} {unit}".strip(), verdict(value <= limit)]


def share(figures: dict[str, float], rivals: Iterable[str]) -> float | None:
    """sndmgr's figure over the lowest of its rivals', if all of them were measured."""
    try:
        return figures["sndmgr"] / min(figures[name] for name in rivals)
    except KeyError:
        return None
