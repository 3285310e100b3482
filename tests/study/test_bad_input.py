import copy
import re
import tomllib

import pytest
from data.example import EXAMPLE, write_example

from bayesfault.errors import InputError
from bayesfault.study.reading import read_spec, spec_from_dict

BODY, HEADING, REST = EXAMPLE.partition("[[hypothesis]]")
BAND = "band_hz = [0.02, 0.25]"
FAULTS = [
    ("band_hz", "band", "line 17, [[data]] 'strong_motion', key band: the key is not known. Did"),
    ("dip =", "dipp =", "key dipp: the key is not known. Did you mean 'dip'?"),
    ("[earth]", "[eart]", "line 8, key eart: the key is not known. Did you mean 'earth'?"),
    ("[earth]", "[earth]\ninclude = []", "Move it above the first [heading]"),
    ("[earth]", "[[earth]]", "must be a table, not a list"),
    ("[[hypothesis]]", "[hypothesis]", "double brackets: [[hypothesis]]"),
    ('"waveforms"', '"waveform"', "line 13, [[data]] 'strong_motion', key kind: the kind"),
    ('"planes"', '"plane"', "Did you mean 'planes'?"),
    ('kind = "gnss"', "", "[[data]] 'gnss': the key kind is missing"),
    ('"velocity"', '"velocty"', "Did you mean 'velocity'?"),
    ("depth_km = 8.0", "", "line 1, [event]: the key depth_km is missing"),
    ("= 8.0", '= "8"', "line 6, [event], key depth_km: this must be a number, not the text '8'"),
    ("= 8.0", "= true", "must be a number, not true"),
    ("= 8.0", "= nan", "must be a finite number"),
    ("= 8.0", "= 8000", "8000 is out of range. Make it at most 800"),
    ("= 8.0", "= 8,0", "line 6: this is not valid TOML"),
    ("= 8.0", "= 8\nmechanism = {strike = 1, dip = 95, rake = 0}", "mechanism, key dip: 95"),
    (":00Z", ":00", "the time has no zone"),
    ("T00:00:00Z", "", "must be a date and time"),
    ("2020-01-01T00:00:00Z", '"1 January 2020"', "must be a date and time"),
    ("2020-01-01T00:00:00Z", '"2020-01-01T00:00:00"', "no zone"),
    ("latitude", "north_km", "given by longitude, north_km"),
    ('"Example"', '" "', "the name is empty"),
    ('"Example"', '"a\\u001bb"', "control character"),
    ('"Example"', "“Example”", "straight quotation marks"),
    ('"strong_motion"', '"GNSS"', "two [[data]] tables are named 'gnss'"),
    ("[event]", "format = 2\nnovelty = 1\n[event]", "line 1: the study is in format 2"),
    ("crust.csv", "crusts.csv", "Did you mean 'crust.csv'?"),
    ("crust.csv", "records", "is a folder"),
    ("crust.csv", "data\\new.csv", "forward slashes"),
    ("crust.csv", "x" * 300, "there is no file"),
    ("crust.csv", "models:earth/ak136.csv", "Did you mean 'models:earth/ak135.csv'?"),
    ("crust.csv", "${BAYESFAULT_UNSET}/a", "BAYESFAULT_UNSET is not set"),
    ("records/*.mseed", "${BAYESFAULT_DATA}/absent/*", "README.md says where to get the records"),
    ("*.mseed", "*.sac", "key files: no file matches"),
    ("[0.02, 0.25]", "[0.25, 0.02]", "0.25 is not less than 0.02"),
    ("[0.02, 0.25]", "[0, 0.25]", "the band starts at 0 Hz"),
    ("[0.02, 0.25]", "0.25", "must be two numbers"),
    (BAND, "", "the key band_hz is missing"),
    (BAND, f"{BAND}\nunit = 'g'", "both responses and unit"),
    (BAND, f"{BAND}\nwindow_from = 's'", "no effect without window_s"),
    (BAND, f"{BAND}\nprefiltered = {{band_hz = [1, 2]}}", "outside the band of prefiltered"),
    (BAND, "zero_phase = true\nprefiltered = {band_hz = [1, 2]}", "no effect without band_hz"),
    ('responses = "records/*.xml"', "", "the records' unit is unknown"),
    ('responses = "records/*.xml"', "unit = 'counts'", "'counts' is not a known unit"),
    ('"gnss.csv"', '"gnss.csv"\ncolumns = ["east"]', "'east' is not a known column"),
    ("[event]", "include = ['study.toml']\n[event]", "cycle: study.toml includes study.toml"),
    (HEADING + REST, "", "the study has no [[hypothesis]] table"),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("study"))


def refusal(path, text):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read_spec(path)
    return caught.value


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=[each[2] for each in FAULTS])
def test_fault_is_told_with_file_cause_and_remedy(path, old, new, message):
    error = refusal(path, EXAMPLE.replace(old, new, 1))
    assert message in str(error)
    assert error.file == path and error.remedy


def test_fault_in_an_included_file_names_that_file(path):
    other = path.with_name("other.toml")
    other.write_text(HEADING + REST.replace("3.0", "-3.0", 1))
    error = refusal(path, f"include = ['other.toml']\n{BODY}")
    assert error.file == other.resolve()
    assert error.place == "line 4, [[hypothesis]] 'northwest', key patch_km"


def test_fault_in_the_defaults_names_their_line(path):
    error = refusal(path, f"[hypothesis_defaults]\ntime_window = 3\n{EXAMPLE}")
    assert error.place.startswith("line 2,") and "'time_windows'" in error.remedy


def test_absent_study(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_spec(tmp_path / "absent.toml")


def test_no_value_of_a_wrong_type_escapes_as_a_traceback_or_jargon(path):
    def places(table, keys=()):
        for key, value in enumerate(table) if isinstance(table, list) else table.items():
            yield (*keys, key)
            if isinstance(value, list | dict):
                yield from places(value, (*keys, key))

    example = tomllib.loads(EXAMPLE) | {"format": 1, "include": [], "hypothesis_defaults": {}}
    messages = []
    for *parents, last in places(example):
        for wrong in (True, "?!", -1e9, 10**400, [], [[1]], {"a": {}}):
            table = study = copy.deepcopy(example)
            for key in parents:
                table = table[key]
            table[last] = wrong
            try:
                spec_from_dict(study, path.parent)
            except InputError as error:
                messages.append(f"{error.place} {error.cause} {error.remedy}")
    assert len(messages) > 300
    jargon = re.compile(r"\b(tuple|dict\w*|instance|float|pydantic|Input should)\b|Spec\b")
    assert [message for message in messages if jargon.search(message)] == []
