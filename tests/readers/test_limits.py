"""A small file that declares a huge size is refused before anything is allocated."""

import re
import struct
import subprocess
import sys
import zipfile

import h5netcdf
import openpyxl
import pytest

import bayesfreq as bf

# The child may take 300 MB beyond its libraries, where these files ask for 500 MB to 500 GB.
SCRIPT = """
import resource, sys
import h5netcdf, h5py, pandas, psutil, python_calamine, xarray
from bayesfreq import InputError
from bayesfreq import read
limit = psutil.Process().memory_info().vms + 300_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
for path in sys.argv[1:]:
    try:
        print(read(path))
    except InputError as error:
        print(error)
"""
CELLS = {(1, 1): 1990, (1, 2): 2.5, (2, 1): 1991, (2, 2): 3.5}


def xlsx(path, cells):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active.cell(*place, value)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(rb"<dimension [^>]*>", b"", part))


def ods(path, cells):
    def row(content, repeats=1):
        return (
            f'<table:table-row table:number-rows-repeated="{repeats}">{content}</table:table-row>'
        )

    def cell(value):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    blanks = '<table:table-cell table:number-columns-repeated="{}"/>'.format
    rows = [row(cell(cells[at, 1]) + cell(cells[at, 2]) + blanks(16382)) for at in (1, 2)]
    for number, column in cells.keys() - CELLS:
        rows += [row(blanks(1), number - 3), row(blanks(column - 1) + cell(1))]
    # Spreadsheets pad a sheet to its full size with empty cells.
    table = "".join([*rows, row(blanks(16384), 1_000_000)])
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="a">{table}</table:table></a>')


def xls(path, cells):
    def record(kind, data=b""):
        return struct.pack("<2H", kind, len(data)) + data

    def start(kind):
        return record(0x809, struct.pack("<2H12x", 0x600, kind))

    def entry(name, kind, child, first, size):
        title = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sH2B3i36xiQ", title, len(title), kind, 1, -1, -1, child, first, size)

    stream = start(5) + record(0x85, struct.pack("<I4B", 37, 0, 0, 1, 0) + b"a") + record(10)
    stream += start(16)
    for (row, column), value in cells.items():
        stream += record(0x203, struct.pack("<3Hd", row - 1, column - 1, 0, value))
    # A header, then sectors for the allocation table, the directory and the eight of the stream.
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = header.ljust(512, b"\xff"), table.ljust(512, b"\xff"), directory.ljust(512, b"\0")
    path.write_bytes(b"".join(sectors) + (stream + record(10)).ljust(4096, b"\0"))


def netcdf(path, sizes, coordinates):
    with h5netcdf.File(path, "w") as file:
        file.dimensions = sizes
        for name in coordinates:
            file.create_variable(name, (name,), "f8", chunks=(10,))
        dims = tuple(sizes)[:2]
        file.create_variable("flow", dims, "f4", chunks=(10,) * len(dims))


@pytest.mark.parametrize("write", [xlsx, ods, xls])
def test_ordinary_workbooks_are_read(tmp_path, write):
    write(path := tmp_path / f"a.{write.__name__}", CELLS)
    assert bf.read(path).values.tolist() == [2.5, 3.5]


@pytest.mark.skipif(sys.platform != "linux", reason="limits memory as Linux does")
def test_huge_declarations_are_refused(tmp_path):
    for write, far in ((xlsx, (5000, 16384)), (ods, (5000, 16384)), (xls, (65536, 256))):
        write(tmp_path / f"a.{write.__name__}", CELLS | {far: 1})
    many = {"time": 10, **{f"x{at}": 4_000_000 for at in range(30)}}
    netcdf(tmp_path / "times.nc", {"time": 600_000_000}, ["time"])
    netcdf(tmp_path / "bare.nc", {"time": 600_000_000}, [])
    netcdf(tmp_path / "stations.nc", {"time": 10, "station": 600_000_000}, ["station"])
    netcdf(tmp_path / "both.nc", {"time": 1_000_000, "station": 100_000}, [])
    netcdf(tmp_path / "axes.nc", many, many)
    paths = list(tmp_path.iterdir())
    done = subprocess.run([sys.executable, "-c", SCRIPT, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert ["past the limit" in line for line in done.stdout.splitlines()] == [True] * len(paths)
