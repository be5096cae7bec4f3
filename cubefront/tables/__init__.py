"""Tables of results, read from CSV, TSV and xlsx files as people save them."""

from cubefront.tables.options import ReadOptions
from cubefront.tables.reading import read_table
from cubefront.tables.table import Column, Table

__all__ = ["Column", "ReadOptions", "Table", "read_table"]
