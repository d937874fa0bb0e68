"""The one reader of CSV and xlsx as people save them, and the one writer of CSV."""

from dualdrain.tables.dates import DateOrder
from dualdrain.tables.headers import fold, split_unit
from dualdrain.tables.table import EmptyTable, Table, read_table
from dualdrain.tables.write import write_csv

__all__ = ["DateOrder", "EmptyTable", "Table", "fold", "read_table", "split_unit", "write_csv"]
