"""From an xls workbook to rows of cells.

Calamine unpacks every sheet of one on opening it, into the whole rectangle around its cells. A
file of a few kilobytes can ask for gigabytes, or end the process. So it runs in one of its own.
"""

import marshal
import subprocess
import sys

from cubefront.core.limits import applied_limits
from cubefront.errors import InputError, unknown
from cubefront.tables import calamine_cells
from cubefront.tables.grid import Grid
from cubefront.tables.merged import unmerge

_SECONDS = 60
_INTERPRETER_BYTES = 64 * 2**20
_COPIES = 2
"""The cells are in memory twice: in Calamine, and as Python objects."""


def read_xls_sheets(data: bytes, wanted: str | None) -> dict[str, Grid]:
    """The named sheet, or else the visible ones that hold anything."""
    memory = _INTERPRETER_BYTES + _COPIES * applied_limits().max_workbook_bytes
    command = [sys.executable, "-P", calamine_cells.__file__, str(memory)]
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, timeout=_SECONDS, check=True
        )
    except subprocess.SubprocessError as error:
        cause = "is damaged, has a password, or is not a workbook"
        if b"memory" in (getattr(error, "stderr", None) or b"").lower():
            cause = "unpacks to more than CUBEFRONT_MAX_WORKBOOK_BYTES allows, or is damaged"
        message = f"This old xls file {cause}. Save its table as plain xlsx or CSV."
        raise InputError("body", message) from None
    found = marshal.loads(done.stdout)
    if wanted not in (None, *(names := [name for name, *_ in found])):
        raise InputError("sheet", unknown("sheet", wanted, names))
    return {
        name: Grid(unmerge(map(marshal.loads, rows), merged))
        for name, visible, rows, merged in found
        if rows and (visible if wanted is None else name == wanted)
    }
