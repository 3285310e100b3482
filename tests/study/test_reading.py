import tomllib
from datetime import UTC, datetime, timedelta

import pytest
from data.example import EXAMPLE, write_example
from data.fabricated import ORIGIN

from bayesfault.study.reading import load_setting, read_spec, resolved_toml, spec_from_dict
from bayesfault.study.schema.paths import models_folder

BODY, HEADING, REST = EXAMPLE.partition("[[hypothesis]]")
HYPOTHESIS = HEADING + REST


def test_example_loads_from_a_folder_whose_name_looks_like_a_pattern(tmp_path):
    spec = read_spec(write_example(tmp_path / "run [1] é"))
    setting = load_setting(spec)
    waveforms, offsets = (each.load(setting, 10) for each in spec.data)
    assert (setting.time, setting.hypocentre) == (ORIGIN, (0, 0, 8e3))
    assert [trace.component for trace in waveforms.traces] == ["E", "N", "Z"]
    assert offsets.values.tolist() == [0.1, 0.2, 0.3]


def test_resolved_study_reads_back_equal_from_another_folder(tmp_path):
    keys = 'station_window_s = {"A.B" = [-2, 27]}\nprefiltered = {band_hz = [0.01, 1]}\nquantity'
    spec = read_spec(write_example(tmp_path / "run [1]", EXAMPLE.replace("quantity", keys)))
    (tmp_path / "resolved.toml").write_text(resolved_toml(spec), encoding="utf-8")
    assert read_spec(tmp_path / "resolved.toml") == spec
    tables = tomllib.loads(resolved_toml(spec))
    assert (tables["format"], tables["data"][0]["filter_order"]) == (1, 4)


def test_resolved_study_keeps_the_times_of_its_data(tmp_path):
    text = EXAMPLE.replace("quantity", "time_zero = 2020-01-01T09:00:01.5+09:00\nquantity")
    spec = read_spec(write_example(tmp_path, text))
    (tmp_path / "resolved.toml").write_text(resolved_toml(spec), encoding="utf-8")
    again = read_spec(tmp_path / "resolved.toml")
    assert again.data[0].time_zero == datetime(2020, 1, 1, 0, 0, 1, 500_000, UTC)


def test_mapping_and_windows_file_give_the_same_study(tmp_path):
    path = write_example(tmp_path)
    path.write_bytes(EXAMPLE.replace("\n", "\r\n").encode("utf-16"))
    assert read_spec(path) == spec_from_dict(tomllib.loads(EXAMPLE), tmp_path)


def test_local_study_in_another_time_zone(tmp_path):
    text = EXAMPLE.replace("T00:00:00Z", "T09:00:00+09:00").replace(
        "latitude = 35.0", "east_km = 2"
    )
    text = text.replace(
        "longitude = -117.0", "north_km = -3\nmechanism = {strike=1, dip=2, rake=3}"
    )
    setting = load_setting(read_spec(write_example(tmp_path, text)))
    assert (setting.time, setting.time.utcoffset()) == (ORIGIN, timedelta(0))
    assert (setting.frame, setting.hypocentre) == (None, (2e3, -3e3, 8e3))
    assert setting.mechanism == (1, 2, 3)


@pytest.mark.parametrize("value", [None, "shared/data"])
def test_data_variable_and_ready_models(tmp_path, monkeypatch, value):
    text = EXAMPLE.replace('"gnss.csv"', '"${BAYESFAULT_DATA}/gnss.csv"')
    text = text.replace("crust.csv", "models:earth/southern_california.csv")
    path = write_example(tmp_path / "shared/data", text)
    monkeypatch.setenv("BAYESFAULT_DATA", value or "")
    monkeypatch.chdir(tmp_path if value else tmp_path / "shared")
    spec = read_spec(path)
    assert spec.data[1].file == path.with_name("gnss.csv").resolve()
    assert spec.earth.model.is_relative_to(models_folder())
    assert load_setting(spec).earth.tops[-1] == 32e3


def test_included_paths_are_relative_to_their_own_file_and_the_includer_wins(tmp_path):
    write_example(tmp_path / "base")
    (tmp_path / "study.toml").write_text(
        'include = ["base/study.toml"]\n[event]\ndepth_km = 11\n'
        '[[data]]\nname = "strong_motion"\nband_hz = [0.05, 0.1]\n'
        + HYPOTHESIS.replace("northwest", "other")
    )
    spec = read_spec(tmp_path / "study.toml")
    assert (spec.event.name, spec.event.depth_km) == ("Example", 11)
    assert spec.earth.model == (tmp_path / "base/crust.csv").resolve()
    assert (len(spec.data), spec.data[0].band_hz) == (2, (0.05, 0.1))
    assert [each.name for each in spec.hypothesis] == ["northwest", "other"]


def test_file_reached_twice_is_included_once_and_defaults_fill_only_gaps(tmp_path):
    defaults = "[hypothesis_defaults]\npatch_km = 9\ntime_windows = 7\n"
    path = write_example(tmp_path, f'include = ["a.toml", "b.toml"]\n{BODY}{defaults}')
    (tmp_path / "a.toml").write_text('include = "b.toml"')
    (tmp_path / "b.toml").write_text(HYPOTHESIS)
    (hypothesis,) = read_spec(path).hypothesis
    assert (hypothesis.patch_km, hypothesis.time_windows) == (3, 7)
