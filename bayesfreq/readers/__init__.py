"""Records from files as people and agencies write them. The format is found from the content."""

from bayesfreq.readers.api import read, read_all, read_daily, to_record
from bayesfreq.readers.files import read_file, read_sources
from bayesfreq.readers.options import ReadOptions

__all__ = [
    "ReadOptions",
    "read",
    "read_all",
    "read_daily",
    "read_file",
    "read_sources",
    "to_record",
]
