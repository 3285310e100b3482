"""A file past a limit is refused by its size or its header, before memory goes to it."""

import gzip
import struct
import tracemalloc
from contextlib import contextmanager

import h5netcdf
import pytest
import tifffile
from formats.samples import SAMPLES, with_neighbours

from bayesfault import limits
from bayesfault.errors import InputError
from bayesfault.formats.content import read_bytes
from bayesfault.study.reading import read_spec


@contextmanager
def refused(message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            yield
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        *((name, limits.MOST_TEXT_BYTES) for name in ("gnss.csv", "cosmos", "model.fsp")),
        *((name, limits.MOST_TOML_BYTES) for name in ("study.toml", "site.toml")),
        ("miniseed", limits.MOST_FILE_BYTES),
    ],
)
def test_a_large_file(tmp_path, name, limit):
    with (tmp_path / name).open("wb") as file:
        file.truncate(limit + 1)  # a hole, which takes no room on the disk
    with refused(f"{name}: it holds {limit + 1:,} bytes, and the limit is {limit:,}"):
        (SAMPLES[name].read if name in SAMPLES else read_bytes)(tmp_path / name)
    (tmp_path / name).unlink()


def test_a_small_file_that_unpacks_to_a_large_one(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_TEXT_BYTES", 20_000_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1,2\n" * 250_000) * 3000)
    with refused("it unpacks to more than the limit of 20,000,000 bytes"):
        SAMPLES["gnss.csv"].read(tmp_path / "a.gz")


def test_too_many_lines_or_too_long_a_one(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_TEXT_LINES", 10)
    with refused("it holds 13 lines, and the limit is 10"):
        SAMPLES["track.csv"].read_as(tmp_path, SAMPLES["track.csv"].content)
    with refused("line 2: the line has 100,001 characters"):
        SAMPLES["gnss.csv"].read_as(tmp_path, "a,b\n" + "1" * 100_001)
    with refused("line 1: the line has 1,001 characters"):
        SAMPLES["sacpz"].read_as(tmp_path, "*" * 1001)


def test_a_geotiff_that_promises_too_many_pixels(tmp_path):
    path = tmp_path / "image.tif"
    path.write_bytes(data := bytearray(SAMPLES["image.tif"].content))
    with tifffile.TiffFile(path) as file:
        for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            struct.pack_into("<I", data, file.pages.first.tags[name].valueoffset, 100_000)
    with refused("10,000,000,000 pixels, and the limit is"):
        SAMPLES["image.tif"].read_as(tmp_path, bytes(data))


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [(10**9, 2, "1,000,000,000 values of lat"), (10**6, 10**6, "values of z, and the limit")],
)
def test_a_netcdf_grid_that_promises_too_many_values(tmp_path, rows, columns, message):
    with h5netcdf.File(tmp_path / "a.nc", "w") as file:
        file.dimensions = {"lat": rows, "lon": columns}
        for name, axes in {"lat": ["lat"], "lon": ["lon"], "z": ["lat", "lon"]}.items():
            file.create_variable(name, axes, "f8", chunks=(2,) * len(axes))
    for name in ("relief.nc", "image.nc"):
        with refused(message):
            SAMPLES[name].read(tmp_path / "a.nc")


def test_includes_go_as_deep_as_the_limit_and_no_deeper(tmp_path):
    with_neighbours(tmp_path)
    (tmp_path / "0.toml").write_text(SAMPLES["study.toml"].content, encoding="utf-8")
    deepest = limits.MOST_INCLUDE_DEPTH
    for level in range(1, deepest + 2):
        (tmp_path / f"{level}.toml").write_text(f'include = ["{level - 1}.toml"]')
    assert read_spec(tmp_path / f"{deepest}.toml") == read_spec(tmp_path / "0.toml")
    with refused(r"1\.toml: line 1, key include: the includes go deeper than the limit"):
        read_spec(tmp_path / f"{deepest + 1}.toml")


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 30 + "]" * 30, "a = " + "[" * 5000, "a" + ".a" * 100_000 + " = 1"],
    ids=["lists", "endless lists", "dots"],
)
def test_deep_nesting(tmp_path, text):
    with refused("nested deeper than the limit"):
        SAMPLES["study.toml"].read_as(tmp_path, text)
