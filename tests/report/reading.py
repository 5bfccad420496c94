"""Reading a report back, as a user or a script would."""

import csv
import html
import re


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def words(folder):
    """The text of the page."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)
    return " ".join(html.unescape(text).split())


def stems(folder):
    return {path.stem for path in folder.iterdir()}
