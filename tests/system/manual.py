"""Finds the commands in the manual's pages."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "models/README.md", *sorted(ROOT.glob("docs/*.md"))]

BLOCK = r"^```(?P<language>\w*)\n(?P<block>.*?)^```"
PROGRAM = r"(?:[A-Z_]+=\S+ )*(?:ecgflow|cargo|pip|python3?|pytest|maturin|git) "
CRON_TIMES = r"^(?:[\d*/,-]+ ){5}"


def blocks(page, language):
    found = re.finditer(BLOCK, page.read_text(), re.DOTALL | re.MULTILINE)
    return [match["block"] for match in found if match["language"] == language]


def named_files(page):
    """The pipeline files that start with their name in a comment, which the page's commands then use."""
    return {name[1]: text for text in blocks(page, "toml") if (name := re.match(r"# (\S+\.toml)\n", text))}


def commands_in_block(language, text):
    if language == "sh":
        lines = [re.sub(r"(^|\s+)# .*", "", line) for line in text.replace("\\\n", " ").splitlines()]
        return [line for line in lines if line.strip()]
    if language == "yaml":
        return re.findall(r"- run: (.*)", text) + re.findall(r"args: \['(.*)'\]", text)
    jobs = re.findall(CRON_TIMES + "(.*)", text, re.MULTILINE)
    return [job.replace(r"\%", "%") for job in jobs] + re.findall(rf"^{PROGRAM}.*", text, re.MULTILINE)


def commands(page):
    """In the page's order: those of shell blocks, cron lines and job files, and those within a sentence."""
    found = []
    for match in re.finditer(rf"{BLOCK}|`(?P<inline>[^`\n]+)`", page.read_text(), re.DOTALL | re.MULTILINE):
        if match["inline"] is None:
            found += commands_in_block(match["language"], match["block"])
        elif re.match(PROGRAM, match["inline"]) and not is_synopsis(match["inline"]):
            found.append(match["inline"])
    return found


def is_synopsis(text):
    """Whether it only names a command, as `ecgflow check` and `ecgflow inspect RECORD` do."""
    return bool(re.fullmatch(r"ecgflow \w+( --[\w-]+)*|ecgflow \w+ .*?(?<![^ \[])([A-Z]{3,}\b|\.\.\.).*", text))


def synopses(page):
    return [text for text in re.findall(r"`([^`\n]+)`", page.read_text()) if is_synopsis(text)]
