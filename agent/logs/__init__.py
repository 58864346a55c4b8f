"""Other people's CSV and workbook files in, records out."""

from agent.logs.options import LogOptions
from agent.logs.reader import Log, read_logs, read_whole
from agent.logs.table import Table, read_table

__all__ = ["Log", "LogOptions", "Table", "read_logs", "read_table", "read_whole"]
