"""Figures in two forms: tables for people, and a document for scripts."""

import csv
import json
from collections.abc import Mapping, Sequence
from io import StringIO
from typing import Any, NamedTuple

from crandall.backends.reports.tables import TextTable, as_latex, as_markdown, as_text

_SCHEMA = 1


class Sheet(NamedTuple):
    tables: Sequence[TextTable]
    document: Mapping[str, Any]
    csv_rows: Sequence[Mapping[str, object]] = ()
    """The rows for a spreadsheet, if they differ from the document's."""

    def text(self, form: str) -> str:
        """`json` gives the document, `csv` its rows, and any other form the tables."""
        if form == "json":
            return as_json(self.document)
        if form == "csv":
            return _as_csv(self.csv_rows or self.document["rows"])
        return {"md": as_markdown, "latex": as_latex}.get(form, as_text)(self.tables)


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps({"schema": _SCHEMA, **document}, indent=2) + "\n"


def _as_csv(rows: Sequence[Mapping[str, object]]) -> str:
    text = StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
