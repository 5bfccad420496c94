"""A page's blocks as one HTML file that opens offline."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from emgsearch.report._blocks import Block, Chart, Page, Table
from emgsearch.report._style import to_svg

if TYPE_CHECKING:
    from jinja2 import Template


class Rendered(NamedTuple):
    html: str
    # Each chart's SVG and each table, under a stem that is unique and safe as a file name.
    figures: dict[str, str]
    tables: dict[str, Table]


def slug(text: str) -> str:
    return re.sub("[^a-z0-9]+", "_", text.lower())[:60].strip("_") or "unnamed"


def _unused(name: str, taken: Iterable[str]) -> str:
    stem, copies = slug(name), 1
    candidate = stem
    while candidate in taken:
        copies += 1
        candidate = f"{stem}_{copies}"
    return candidate


def _runs(blocks: Iterable[Block]) -> list[tuple[str, list[Block]]]:
    """Neighbours of one type, so that charts can stand side by side."""
    return [(kind, list(run)) for kind, run in groupby(blocks, lambda b: type(b).__name__)]


@cache
def template() -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("emgsearch.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(slug=slug, runs=_runs)
    return environment.get_template("page.html")


def render(page: Page, *, with_files: bool = False) -> Rendered:
    """`with_files` adds links to figures/ and tables/, which the caller then writes."""
    figures: dict[str, str] = {}
    tables: dict[str, Table] = {}

    def place_chart(chart: Chart) -> tuple[str, str, float]:
        stem = _unused(chart.name, figures)
        svg = figures[stem] = to_svg(chart.draw, simulated=page.simulated)
        return stem, svg, float(svg.partition('width="')[2].partition("pt")[0])

    def place_table(table: Table) -> str:
        stem = _unused(table.name, tables)
        tables[stem] = table
        return stem

    html = template().render(
        page=page, place_chart=place_chart, place_table=place_table, with_files=with_files
    )
    return Rendered(html, figures, tables)
