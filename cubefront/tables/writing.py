"""From a table to a file that reads back as that table."""

import csv
import io
from typing import Any

from cubefront.tables.names import Heading, column_names
from cubefront.tables.table import Table


def as_file(table: Table) -> tuple[bytes, dict[str, Any]]:
    """A CSV file, and the options to read it with. It is not for spreadsheets, so has no guards."""
    headers = [f"{c.name} ({c.unit})" if c.unit else c.name for c in table.columns]
    text = io.StringIO()
    csv.writer(text).writerows([headers, *(row.values() for row in table.rows())])
    names = column_names(list(map(Heading.of, headers)))
    texts = [name for name, c in zip(names, table.columns, strict=True) if c.type == "text"]
    options = {"delimiter": "comma", "decimal": "point", "header_row": 1, "units_row": 0}
    return text.getvalue().encode(), options | {"text": texts}
