"""The commands and examples of the docs run, at a small size."""

import re
import shlex
from pathlib import Path

import pytest

from emgsearch.cli._commands import COMMANDS
from tests.lab import TINY

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def shrunk(arguments):
    if arguments[0] in COMMANDS or "--cfg" in arguments:
        return arguments
    text = " ".join(arguments)
    small = ["workers=1"] if "dataset=files" in text else ["dataset=simulated", *TINY]
    small += ["repeats=1", *(["budget.trials=2"] if "sweep=" in text else [])]
    return [*arguments, *small]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_a_pages_examples_run_in_order(lab, page):
    names, steps = {}, 0
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "yaml":
            lab.write(code.split()[1], code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
            steps += 1
        for line in code.splitlines() if language == "sh" else ():
            if line.startswith("python -m emgsearch") and " ui" not in line:
                assert lab.run(*shrunk(shlex.split(line, comments=True)[3:])).out, line
                steps += 1
    assert steps


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_pages_and_headings(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)
