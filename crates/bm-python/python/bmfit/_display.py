"""Results as text for a terminal, and as HTML for a notebook."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

CELL = ' style="text-align: left; padding: 0.2em 0.6em"'


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Rows in columns that are flush left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def html_table(rows: Iterable[Sequence[str]], heading: Sequence[str] = ()) -> str:
    """Rows under a heading."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}{CELL}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    head = f"<thead>{line('th', heading)}</thead>" if heading else ""
    return f"<table>{head}<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"


def html_warnings(warnings: Iterable[str]) -> str:
    """One paragraph a warning."""
    return "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in warnings)


def image(svg: str, description: str) -> str:
    """A chart as an image, so that its styles and ids do not meet those of the notebook."""
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    return f'<div><img src="{source}" alt="{escape(description)}" style="max-width: 100%"></div>'
