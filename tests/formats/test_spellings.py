"""Files as people save them give what a clean file gives, or a message that names the doubt."""

import gzip
import re
import unicodedata
from datetime import datetime

import numpy as np
import pytest
from formats.samples import SAMPLES, TABLES, with_neighbours

from bayesfault.errors import InputError
from bayesfault.formats.gauges import check_sites, read_sites
from bayesfault.formats.gnss import read_offsets
from bayesfault.formats.recognition import Content, content_of
from bayesfault.geometry.frame import LocalFrame
from bayesfault.study.schema.paths import existing_file, matching_files, matching_pattern


def dates(form):
    def respelled(found):
        return datetime.fromisoformat(found[0]).strftime(form)

    return lambda text: re.sub(r"\d{4}-\d\d-\d\dT[\d:.]+", respelled, text)


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def units_below(line):
    pattern = r"(.*?)(?:_(km_s|m_s|g_cm3|[kcm]?m|s|utc|deg))?"
    parts = [re.fullmatch(pattern, name).groups("") for name in line.split(",")]
    return "\n".join(",".join(row).replace("m_s", "m/s") for row in zip(*parts, strict=True))


def european(text):
    text = text.replace(",", ";").replace(".", ",")
    return "sep=;\n" + re.sub(r";(\d)(\d{3},)", r";\1.\2", text)


def markdown(text):
    first, *rows = (f"| {line.replace(',', ' | ')} |" for line in text.splitlines())
    return "\n".join([first, "|---|---:|", *rows])


SAVED = {
    "windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "no last newline": str.rstrip,
}
LAID_OUT = {
    "semicolons and decimal commas": european,
    "tabs": lambda text: text.replace(",", "\t"),
    "blanks": lambda text: dates("%F %T.%f")(text).replace(",", "   "),
    "blanks before units": lambda text: re.sub(r"_(mm|cm)\b", r" (\1)", text.replace(",", " ")),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "markdown": markdown,
    "capitals": header(str.upper),
    "units in a row of their own": header(units_below),
    "titles": lambda text: f"Survey of 31 January 2020, second day\nMade by,us\n,,\n{text}",
    "a title in Japanese": lambda text: "観測点の一覧\n".encode("shift_jis") + text.encode(),
    "comments": lambda text: text.replace("\n", "\n% 1,2\n\n,,,\n# 3,4\n-----\n"),
    "remarks after rows": lambda text: re.sub(r"(?<=[^m]\d)\n", " # checked\n", text),
    "two files joined": lambda text: text + "\ufeff" + text.partition("\n")[0],
    "accents apart": lambda text: unicodedata.normalize("NFD", text),
    "day first": dates("%d/%m/%Y %T.%f"),
    "month first": dates("%m/%d/%Y %I:%M:%S.%f %p"),
    "month by name": dates("%d-%b-%Y %T.%f GMT"),
    "date apart": lambda text: dates("%F,%T.%f")(re.sub(r"\w+_utc", r"date,\g<0>", text)),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return with_neighbours(tmp_path_factory.mktemp("spellings"))


def assert_same(folder, sample, changes):
    clean = sample.read_as(folder, sample.content)
    for label, change in changes.items():
        np.testing.assert_equal(sample.read_as(folder, change(sample.content)), clean, label)


@pytest.mark.parametrize("sample", TABLES, ids=lambda each: each.name)
def test_every_table_may_be_laid_out_in_any_way(folder, sample):
    assert_same(folder, sample, LAID_OUT)


@pytest.mark.parametrize("name", [n for n, s in SAMPLES.items() if isinstance(s.content, str)])
def test_every_text_may_be_saved_in_any_way(folder, name):
    assert_same(folder, SAMPLES[name], SAVED)


def test_a_title_with_numbers_above_a_table_without_a_header(folder):
    assert_same(
        folder, SAMPLES["bare.txt"], {"title": lambda text: f"Offsets of day 1 and 2\n{text}"}
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("gnss.csv", ",east_mm", ",east_in", "column east_in is in 'in', a unit that is not known"),
        ("gnss.csv", "_mm", "", "the column east gives no unit"),
        ("track.csv", "los_cm", "los_ft", "los_ft is in 'ft'"),
        ("track.csv", "sigma_mm", "sigma_in", "column sigma_in: .* unit is not declared"),
        ("stations.csv", "depth_m", "depth_ft", "depth_ft is in 'ft'"),
        ("picks.csv", "s_s", "s_min", "s_min is in 'min'"),
        ("crust.csv", "vp_km_s", "Vp (ft/s)", "vp_ft_s is in 'ft/s'"),
        ("tide.csv", "height_cm", "height_ft", "height_ft is in 'ft'"),
        ("aftershocks.csv", "depth_km", "depth", "depth gives no unit"),
        ("crust.csv", "vp_km_s,vs_km_s", "vs_km_s,vp_km_s", "line 2: .* seem to be swapped"),
        ("ensemble.csv", "vp_m_s,vs_m_s", "vs_m_s,vp_m_s", "line 2: .* seem to be swapped"),
        ("crust.nd", "0 5 3", "0 3 5", "line 1: .* seem to be swapped"),
        ("track.csv", "longitude,latitude", "latitude,longitude", "seem to be swapped"),
        ("gauges.csv", "longitude,latitude", "latitude,longitude", "seem to be swapped"),
        ("study.toml", "35.0\nlongitude = -117.0", "-117\nlongitude = 35", "seem to be swapped"),
        ("tide.csv", "2019-12-31T", "02/01/2020 ", "line 2.* could be 2020-01-02 or 2020-02-01"),
        ("tide.csv", "23:59:00", "23:59:00 JST", "the time zone JST is not known"),
        ("tide.csv", "2019-12-31T23:59:00", "43830.99", "'43830.99' is not a date and time"),
        ("crust.fk", "3.0 1.75 300\n90.0 4.5", "0.3 1.75 30\n0 0.9", "could be Vp or Vp/Vs"),
        ("crust.nd", "0 5 3", "0 1.5 0", "line 1: Vs is 0, and layers of water"),
        ("model96", "0.00 0.00", "0.00 0.30", "line 13: its Q changes with frequency"),
        ("mineos", " 4 0 0", " 5 0 0", "line 3: it promises 5 nodes, but 4 follow"),
        ("model.srf", "35.01 2 1", "35.01 3 1", "planes have 3 points, but 2 follow"),
        ("cosmos", "50.000000", "1.0000e99", "its sample interval in s is 1e\\+96"),
    ],
)
def test_a_doubt_is_named(folder, name, old, new, message):
    assert old in SAMPLES[name].content
    with pytest.raises(InputError, match=message):
        SAMPLES[name].read_as(folder, SAMPLES[name].content.replace(old, new))


def test_swapped_degrees_that_are_still_a_place_in_reach(tmp_path):
    path, frame = tmp_path / "gnss.csv", LocalFrame(40.7, 30.0)
    path.write_text("lat,lon,east_m,north_m\n30.2,40.9,1,1\n29.5,40.4,1,1\n")
    with pytest.raises(InputError, match=r"seem to be swapped: .* 15\d\d km from the event"):
        read_offsets(path, frame, sigma=(1, 1, 1))
    (gauges := tmp_path / "gauges.csv").write_text("station,lat,lon\nB1,-73.4,-26.7")
    with pytest.raises(InputError, match=r"station B1: .* seem to be swapped"):
        check_sites(list(read_sites(gauges).values()), LocalFrame(-31.6, -71.7))
    path.write_text("lat,lon,east_m,north_m\n30.2,40.9,1,1\n40.4,29.5,1,1\n40.9,30.2,1,1\n")
    assert len(read_offsets(path, frame, sigma=(1, 1, 1)).stations) == 3


@pytest.mark.parametrize("name", ["crust.nd", "crust.fk", "model96", "mineos", "ensemble.csv"])
def test_earth_models_are_recognised(folder, name):
    (folder / name).write_text(SAMPLES[name].content)
    assert content_of(folder / name) is Content.LAYERS


@pytest.mark.parametrize(
    "name", ["a b", "séisme", "地震\u3000記録", "run [1]", "9\u202fAM", "a{b}$c"]
)
def test_paths(tmp_path, name):
    """The folder's accents are stored apart from their letters, as macOS may."""
    folder = tmp_path.joinpath("study [*?]", *["long " * 40 + "name"] * 3)
    file = folder / unicodedata.normalize("NFD", name) / "HNE.sac"
    file.parent.mkdir(parents=True)
    file.touch()
    for slash in "/\\":
        assert existing_file(f"{name}{slash}HNE.sac", folder).samefile(file)
    for pattern in (f"{name}/HNE.sac", f"{name}/*.sac", "*/HN[ENZ].sac"):
        [found] = matching_files([matching_pattern(pattern, folder)])
        assert found.samefile(file)
