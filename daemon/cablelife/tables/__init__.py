"""One reader for the tables that users bring.

Start with `table`. `text_file` and `workbook` find the cells, and `numbers` and `stamps` read them.
Importing this package loads numpy and polars, so commands and the configuration do it late.
"""

from cablelife.tables.table import Table, read_pieces, read_table

__all__ = ["Table", "read_pieces", "read_table"]
