"""Finds a measured figure's place in a page, and writes it there."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

BENCHMARKS = "docs/benchmarks.md"
README = "README.md"
NUMBER = r"(?<![\w.])-?\d(?:[\d,.]*\d)?"


@dataclass(frozen=True)
class Row:
    """The cells of a table's row after its first, which is `label`. A cell that is None stays as it is."""

    heading: str
    label: str
    cells: Sequence[object]
    page: str = BENCHMARKS

    def pattern(self) -> str:
        return rf"^\| {re.escape(self.label)} \|.*"

    def rewritten(self, old: str) -> str:
        old_cells = [cell.strip() for cell in old.split("|")[2:-1]]
        cells = [kept if new is None else new for kept, new in zip(old_cells, self.cells, strict=True)]
        return "|" + "".join(f" {cell} |" if cell != "" else " |" for cell in [self.label, *cells])


@dataclass(frozen=True)
class Phrase:
    """Words that the page has too, perhaps with other numbers."""

    heading: str
    text: str
    page: str = BENCHMARKS

    def pattern(self) -> str:
        return NUMBER.join(map(re.escape, re.split(NUMBER, self.text)))

    def rewritten(self, old: str) -> str:
        return self.text


Claim = Row | Phrase


def headline(task: str, ours: str | None, peer: str | None = None) -> Row:
    return Row("Accuracy", task, [None, None, ours, peer], README)


def place(text: str, claim: Claim) -> slice:
    """Where the claim stands, between its heading and the next."""
    section = re.search(rf"^#+ {re.escape(claim.heading)}\n.*?(?=^#+ |\Z)", text, re.MULTILINE | re.DOTALL)
    pattern = re.compile(claim.pattern(), re.MULTILINE)
    matches = list(pattern.finditer(text, *section.span())) if section else []
    if len(matches) != 1:
        raise LookupError(f"{claim.page} has {len(matches)} places for {claim}")
    return slice(*matches[0].span())
