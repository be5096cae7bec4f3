"""Tables of results, read from text files, workbooks and simulators' exports as they are saved."""

from cubefront.tables.adding import add_rows
from cubefront.tables.options import ReadOptions
from cubefront.tables.reading import read_table
from cubefront.tables.study import Study
from cubefront.tables.table import Column, Table

__all__ = ["Column", "ReadOptions", "Study", "Table", "add_rows", "read_table"]
