"""Tables for the report."""

import html
from collections.abc import Sequence

_CELL = "border-bottom:1px solid #ccc;padding:4px 8px;text-align:left;vertical-align:top"


def page(fragment: str, key: str) -> bytes:
    """The key lets the workflow tell whether the page is up to date."""
    return f"{fragment}\n<!-- key {key} -->\n".encode()


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A fragment in plain ASCII, so that it also reads well as a page of its own."""
    lines = [
        "".join(f'<{tag} style="{_CELL}">{html.escape(cell)}</{tag}>' for cell in row)
        for tag, row in [("th", header), *(("td", row) for row in rows)]
    ]
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    table = f'<table style="border-collapse:collapse;font:13px sans-serif">\n{body}\n</table>'
    return table.encode("ascii", "xmlcharrefreplace").decode()
