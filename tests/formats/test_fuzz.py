"""Every parser gives back what was written, and reads or refuses whatever a mutation makes of it.

BAYESFAULT_FUZZ=100 makes the run that many times longer. The cases are the same on every run.
"""

import os
import random
import re
import signal
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
import tomli_w
from data.agency_text import cosmos, csmip, knet
from formats.samples import FRAME, SAMPLES, geotiff, netcdf, with_neighbours
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bayesfault.data.dataset import Station
from bayesfault.data.gnss import Offsets
from bayesfault.earth.layers import LayeredEarth
from bayesfault.errors import InputError
from bayesfault.formats.clock import parse_time
from bayesfault.formats.gnss import read_offsets, write_offsets
from bayesfault.formats.layers import write_layers
from bayesfault.formats.numerals import parse_number
from bayesfault.formats.recognition import content_of
from bayesfault.formats.sea_level import write_sea_level

pytestmark = pytest.mark.slow

LENGTH = int(os.environ.get("BAYESFAULT_FUZZ") or 1)
MUTANTS = 30 * LENGTH
HUNG_AFTER_S = 30
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=6 * LENGTH)

NUMBERS = [
    *("0", "-0", "1", "-1", "0.5", "13", "61", "-999", "9999", "1e9", "1e308", "-1e308", "1e-320"),
    *("1e999", "nan", "inf", "-inf", "1,250", "1.2.3", "٣", "²", "9" * 25, "9" * 400, "9" * 5000),
]
WORDS = [
    *("", "x", "#", "%", '"', "'", "[", "]", "{}", "[]", "[[1]]", "=", "true", '""', "-", ":", "."),
    *("\t", ";", ",", "|", " ", "\n", "\r", "\0", "\xa0", "\ufeff", "é", "\u2028", " " * 900),
    *("0001-01-01T00:00:00+23:00", "9999-12-31T24:00:00Z", "01/02/2020 00:00:00", "12:00:00"),
]
BYTES = [b"\0", b"\xff", b"\x7f", b"\x80", b"\1", b"\0" * 4, b"\xff" * 4, b"\x7f\xff\xff\xff"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return with_neighbours(tmp_path_factory.mktemp("fuzz"))


def mutated_text(text, rng):
    lines, kind = text.split("\n"), rng.randrange(10)
    if kind < 6:
        pattern = r"[-+]?\d[\d.]*(e[-+]\d+)?" if kind < 4 else r"[\w.]+|\W"
        if not (spans := [found.span() for found in re.finditer(pattern, text)]):
            return text
        start, end = rng.choice(spans)
        new = rng.choice(NUMBERS if kind < 3 else NUMBERS + WORDS)
        # Padding keeps the columns of a fixed format.
        return text[:start] + new.rjust((end - start) * rng.randrange(2)) + text[end:]
    if kind == 6:
        return text[: rng.randrange(len(text) + 1)]
    line = lines.pop(rng.randrange(len(lines)))
    for _ in range(kind - 7):  # lost, moved or doubled
        lines.insert(rng.randrange(len(lines) + 1), line)
    return "\n".join(lines)


def mutated_bytes(data, rng):
    start, new = rng.randrange(len(data) + 1), rng.choice([*BYTES, rng.randbytes(1)])
    return data[:start] + (new + data[start + len(new) :] if rng.random() < 0.95 else b"")


def mutant(sample, seed):
    rng, content = random.Random(f"{sample.name} {seed}"), sample.content
    for _ in range(rng.choice([1, 1, 2, 4])):
        if isinstance(content, str) and rng.random() < 0.95:
            content = mutated_text(content, rng)
        else:
            content = mutated_bytes(content.encode() if isinstance(content, str) else content, rng)
    return content


@contextmanager
def watchdog():
    """Turns an endless loop into a failure. It counts this process's time, and not the clock's."""
    if not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("the parser hangs"))
    signal.setitimer(signal.ITIMER_VIRTUAL, HUNG_AFTER_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def check_mutant(folder, sample, content):
    """Whether it was read."""
    try:
        found = sample.read_as(folder, content)
    except InputError as error:
        assert error.file and error.remedy and len(str(error)) < 20_000
        found = {}
    for place, value in found.items():
        if isinstance(value, np.ndarray | float):
            absent = np.isinf if place.endswith(("/qp", "/qs")) else np.isnan
            optional = place.rpartition("/")[2] in sample.optional
            assert np.all(np.isfinite(value) | (optional & absent(value))), place
    content_of(folder / sample.name)
    return bool(found)


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_a_mutant_gives_finite_numbers_or_one_message(folder, sample):
    assert check_mutant(folder, sample, sample.content)
    read = 0
    for seed in range(MUTANTS):
        content = mutant(sample, seed)
        try:
            with watchdog():
                read += check_mutant(folder, sample, content)
        except BaseException as error:
            error.add_note(f"Mutant {seed}: {content!r:.3000}")
            raise
    assert read < MUTANTS


def floats(low, high, count):
    return st.lists(st.floats(low, high), min_size=count, max_size=count).map(np.array)


def read(folder, name, content=None):
    if content is not None:
        SAMPLES[name].write(folder, content)
    return SAMPLES[name].read(folder / name)


@seeded
@given(value=st.floats(-1e9, 1e9), marks=st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]))
def test_numbers_with_any_marks(value, marks):
    text = f"{value:,.4f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, set()) == float(f"{value:.4f}")


@seeded
@given(
    time=st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)),
    minutes=st.integers(-720, 840),
)
def test_times_in_any_spelling(time, minutes):
    time = time.replace(tzinfo=timezone(timedelta(minutes=minutes)))
    for day in ("%Y-%m-%dT", "%Y/%m/%d ", "%Y-%jT", "%d.%m.%Y ", "%d %b %Y ", "%B %d, %Y, "):
        for clock in ("%H:%M:%S.%f%z", "%I:%M:%S,%f %p UTC%z"):
            assert parse_time(time.strftime(day + clock)) == time
    assert parse_time(f"{time.astimezone(UTC):%Y%m%dT%H%M%S.%f}Z") == time
    assert parse_time(f"{time:%m/%d/%Y %T.%f %z}", day_first=False) == time
    assert parse_time(f"{time:%d/%m/%Y %T.%f %z}", day_first=True) == time


@seeded
@given(thickness=floats(1, 1e5, 2), vs=floats(100, 5e3, 3), q=st.sampled_from([20.5, np.inf]))
def test_layers_in_every_format(folder, thickness, vs, q):
    earth = LayeredEarth([*thickness, 0], 2 * vs, vs, 2000 + vs / 5, [2 * q] * 3, [q] * 3)
    write_layers(folder / "crust.csv", earth)
    rows = earth.as_table() / [1e3, 1e3, 1e3, 1e3, 1, 1]
    head = "".join(SAMPLES["model96"].content.splitlines(keepends=True)[:12])
    model96 = "".join(
        f"{h} {a} {b} {rho} {1 / qa} {1 / qb} 0 0 1 1\n" for h, a, b, rho, qa, qb in rows
    )
    for found in (read(folder, "crust.csv"), read(folder, "model96", head + model96)):
        assert_allclose(found.as_table(), earth.as_table())
    nodes = [
        (top + end * row[0], *row[1:4])
        for top, row in zip(earth.tops / 1e3, rows, strict=True)
        for end in (0, 1)
    ]
    text = "".join(" ".join(f"{value:.9f}" for value in node) + "\n" for node in nodes)
    for found in (read(folder, "crust.nd", text), read(folder, "crust.tvel", f"P\nS\n{text}")):
        # Layers that are nearly alike are joined, which keeps the time through them.
        assert found.thickness @ (1 / found.vs) == pytest.approx(earth.thickness @ (1 / earth.vs))
        assert (found.tops[-1], found.vs[-1]) == pytest.approx((earth.tops[-1], earth.vs[-1]))


@seeded
@given(place=floats(-1e5, 1e5, 2), values=floats(-99, 99, 3))
def test_offsets_and_series(folder, place, values):
    offsets = Offsets("gnss", (Station("%P", *place),), values[None], np.abs(values[None]) + 1e-3)
    write_offsets(folder / "gnss.csv", offsets, FRAME)
    found = read_offsets(folder / "gnss.csv", FRAME)
    assert_allclose([found.displacement, found.sigma], [offsets.displacement, offsets.sigma])
    assert_allclose([found.stations[0].east, found.stations[0].north], place, atol=0.01)
    write_sea_level(folder / "tide.csv", np.arange(3.0), values)
    assert read(folder, "tide.csv").heights.tolist() == values.tolist()
    rows = "".join(f"{time},{value},0\n" for time, value in enumerate(values / 2))
    east = read(folder, "P2.csv", f"time_s,east_m,north_m\n{rows}")[0]
    assert east.samples.tolist() == (values / 2).tolist()


@seeded
@given(motion=st.lists(st.floats(-5, 5), min_size=1, max_size=20).map(np.array))
def test_accelerograms(folder, motion):
    texts = {
        "knet": knet(motion + 8100 * 3.92 / 6182761, 4),
        "cosmos": cosmos(100 * motion.round(9), 1, {54: 400}),
        "csmip": csmip(motion, 1, "Up"),
    }
    for name, text in texts.items():
        [record] = read(folder, name, text)
        assert_allclose(record.samples * record.calibration.scale, motion, atol=1e-5)
        assert (record.start, record.dt) == (-40, 0.05)


@seeded
@given(values=floats(-9, 9, 20))
def test_grids(folder, values):
    image = (values + np.arange(20) + 10).reshape(4, 5)
    rows = "\n".join(" ".join(map(str, row)) for row in image[::-1])
    esri = f"ncols 5\nnrows 4\nxllcenter -117\nyllcenter 35\ncellsize 0.02\n{rows}"
    for name, content in (("relief.asc", esri), ("relief.nc", netcdf(image))):
        assert read(folder, name, content)[2].tolist() == image.tolist()
    for name, content in (("image.tif", geotiff(image[::-1])), ("image.nc", netcdf(image))):
        assert_allclose(read(folder, name, content)[0].displacement, image.ravel(), rtol=1e-6)


@seeded
@given(value=st.floats(0.01, 99))
def test_single_values_reach_their_fields(folder, value):
    def found(name, old, new):
        return read(folder, name, SAMPLES[name].content.replace(old, new))

    gain = found("sacpz", "1e6", repr(value))[1][0]
    assert_allclose(gain, read(folder, "sacpz", SAMPLES["sacpz"].content)[1][0] * value / 1e6)
    entry = found("cmtsolution", "2.000000e+24", f"{value * 1e24:E}")
    assert entry.tensor["rt"] == pytest.approx(value * 1e17)
    entry = found("ndk", "24  0.000", f"24{value:7.3f}")
    assert entry.tensor["rr"] == pytest.approx(round(value, 3) * 1e17)
    assert found("model.fsp", "0.25", repr(value)).segments[0].slip[0] == value
    slip = found("model.srf", "25.0", repr(value)).segments[0].slip
    assert_allclose(slip, [value / 100, 0.5])


@seeded
@given(name=st.text("aé断 \"'\\#=[].", min_size=1, max_size=12).filter(str.strip))
def test_names_in_study_and_site_files(folder, name):
    def text(file):
        return SAMPLES[file].content.replace('name = "Cañón"\n', tomli_w.dumps({"name": name}))

    assert read(folder, "study.toml", text("study.toml")).event.name == name.strip()
    assert read(folder, "site.toml", text("site.toml")).event[0].name == name.strip()
