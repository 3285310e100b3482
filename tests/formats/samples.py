"""A small, clean, made-up file for every parser, with the call that reads it."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
import xarray as xr
from data.agency_text import cosmos, csmip, knet
from data.fabricated import ORIGIN

from bayesfault.earth.layers import LayeredEarth
from bayesfault.errors import InputError
from bayesfault.formats.catalogue import read_catalogue
from bayesfault.formats.events.reading import read_entry
from bayesfault.formats.gauges import read_sites
from bayesfault.formats.gnss import read_offsets
from bayesfault.formats.insar import read_grid, read_points
from bayesfault.formats.layers import read_ensemble, read_layers
from bayesfault.formats.line_of_sight import Encoding
from bayesfault.formats.picks import read_picks
from bayesfault.formats.polarities import read_polarities
from bayesfault.formats.relief import read_relief
from bayesfault.formats.sacpz import read_sacpz
from bayesfault.formats.sea_level import read_sea_level
from bayesfault.formats.sources.published import read_published
from bayesfault.formats.stations import read_stations
from bayesfault.formats.strong_motion.cosmos import read_cosmos
from bayesfault.formats.strong_motion.csmip import read_csmip
from bayesfault.formats.strong_motion.gnss_series import read_gnss_series
from bayesfault.formats.strong_motion.knet import read_knet
from bayesfault.formats.traces import read_fault_traces
from bayesfault.geometry.frame import LocalFrame
from bayesfault.study.reading import read_spec
from bayesfault.study.site.schema import read_site_file

FRAME = LocalFrame(35.0, -117.0)
ROCK = LayeredEarth([0], [6e3], [3e3], [3e3], [np.inf], [np.inf])
MOTION = np.sin(np.arange(20.0))
LOOK = (0.6, 0.0, 0.8)
IMAGE = np.sin(np.arange(20.0)).reshape(4, 5) / 7


def with_neighbours(folder):
    """The files that the study and the site file name."""
    for name in ("crust.csv", "gnss.csv", "a.mseed", "track.csv"):
        (folder / name).touch()
    return folder


@dataclass(frozen=True)
class Sample:
    name: str
    content: str | bytes
    read: Callable[[Path], object]
    optional: tuple[str, ...] = ()  # fields in which NaN means "not given"

    def read_as(self, folder, content):
        return dict(leaves(self.read(self.write(folder, content))))

    def write(self, folder, content):
        (folder / self.name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / self.name


def leaves(value, place=""):
    """Every number and name in a result, by its place. Paths and line numbers are left out."""
    if is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    elif hasattr(value, "model_dump"):
        value = value.model_dump()
    if isinstance(value, Mapping | list | tuple):
        for key, each in value.items() if isinstance(value, Mapping) else enumerate(value):
            if key != "line":
                yield from leaves(each, f"{place}/{key}")
    elif not isinstance(value, Path) and not callable(value):
        yield place, value


def geotiff(values=IMAGE):
    tags = [
        (33550, "d", 3, (0.02, 0.02, 0.0)),
        (33922, "d", 6, (0, 0, 0, -117.1, 35.1, 0)),
        (34735, "H", 8, (1, 1, 0, 1, 1024, 0, 1, 2)),
        (42113, "s", 0, "-9999"),
    ]
    tifffile.imwrite(file := io.BytesIO(), values.astype("f4"), extratags=tags, metadata=None)
    return file.getvalue()


def netcdf(values=IMAGE):
    axes = {"lat": 35 + np.arange(4) / 50, "lon": -117 + np.arange(5) / 50}
    dataset = xr.Dataset({"z": (("lat", "lon"), values, {"units": "m"})}, axes)
    return bytes(dataset.to_netcdf(engine="scipy"))


def _responses(path):
    epochs, hertz = read_sacpz(path), np.array([0.1, 1.0])
    try:
        return epochs, [each.calibration().instrument(hertz).view(float) for each in epochs]
    except InputError as error:
        raise error.at(path) from None


def _relief(path):
    relief = read_relief(path, needed=(34, 36, -118, -116))
    return relief.latitude, relief.longitude, relief.elevation


_sea_level = partial(read_sea_level, station="B1", origin=ORIGIN)
_image = partial(read_grid, frame=FRAME, encoding=Encoding(True, "m"), look=LOOK)
_published = partial(read_published, earth=ROCK)
_ELASTIC = ("qp", "qs")

TABLES = [
    Sample(
        "gnss.csv",
        "station,longitude,latitude,east_mm,north_mm,up_mm,sigma_east_mm,sigma_north_mm,"
        "sigma_up_mm\nCañón,-117.25,35.5,1012.5,-20.25,3.5,1.5,1.5,4.5\n"
        "P2,-116.75,34.5,-7.5,11.5,NaN,1.25,1.25,NaN\n",
        partial(read_offsets, frame=FRAME),
        ("displacement", "sigma"),
    ),
    Sample(
        "track.csv",
        "longitude,latitude,los_cm,look_east,look_north,look_up,sigma_mm\n"
        + "".join(f"-117.{n + 10},35.{n % 4}5,{n - 4.5},0.6,0,0.8,2.5\n" for n in range(12)),
        partial(read_points, frame=FRAME, encoding=Encoding(True)),
    ),
    Sample(
        "stations.csv",
        "station,latitude,longitude,depth_m\nCañón,35.25,-117.5,0\nP2,34.75,-116.5,1250.5\n",
        partial(read_stations, frame=FRAME),
    ),
    Sample(
        "picks.csv",
        "station,p_utc,s_s\nCañón,2020-01-31T00:00:05.25,9.5\nP2,2020-01-31T00:00:07.5,12.25\n",
        partial(read_picks, origin=ORIGIN.replace(day=31), stations=("Cañón", "P2")),
    ),
    Sample(
        "crust.csv",
        "thickness_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs\n"
        "4.5,5.5,3.15,2.45,400,200\n0,7.8,4.5,3.25,1200,600\n",
        read_layers,
        _ELASTIC,
    ),
    Sample(
        "ensemble.csv",
        "draw,top_depth_m,vp_m_s,vs_m_s,format\n1,0,1800.5,400,1\n1,250.5,5000,2900,1\n"
        "2,0,1900,450.5,1\n2,300,5100,3000,1\n",
        partial(read_ensemble, empirical=("density", "q")),
        _ELASTIC,
    ),
    Sample(
        "polarities.csv",
        "station,polarity,azimuth_deg,takeoff_deg\nCañón,up,10.5,40.25\nP2,-1,200.5,120\n",
        partial(read_polarities, frame=FRAME),
    ),
    Sample(
        "aftershocks.csv",
        "time_utc,latitude,longitude,depth_km,magnitude\n"
        "2020-01-02T03:04:05.5,35.15,-117.25,7.5,3.25\n2020-01-25T15:00:00,34.95,-116.9,11,2.5\n",
        partial(read_catalogue, frame=FRAME, origin=ORIGIN),
        ("times", "magnitudes"),
    ),
    Sample(
        "gauges.csv",
        "station,longitude,latitude,kind\nCañón,-125.5,30.25,dart\n21418,148.75,38.5,tide_gauge\n",
        read_sites,
    ),
    Sample(
        "tide.csv",
        "time_utc,height_cm\n2019-12-31T23:59:00,1.5\n2020-01-01T00:00:00,-2.25\n"
        "2020-01-01T00:01:00,1003.5\n",
        _sea_level,
    ),
    Sample(
        "P2.csv",
        "time_s,east_m,north_m,up_cm\n" + "".join(f"{n}.5,0.{n}5,-0.5,{n}\n" for n in range(5)),
        partial(read_gnss_series, origin=ORIGIN),
    ),
    Sample(
        "traces.csv",
        "segment,start_lon,start_lat,end_lon,end_lat\nCañón,-117.25,35.25,-117,35.05\n",
        partial(read_fault_traces, frame=FRAME),
    ),
]

_MODEL96 = """\
MODEL.01
Made up
ISOTROPIC
KGS
FLAT EARTH
1-D
CONSTANT VELOCITY
LINE08
LINE09
LINE10
LINE11
  H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS
  4.0 5.0 3.0 2.5 0.25E-02 0.5E-02 0.00 0.00 1.00 1.00
  0.0 8.0 4.5 3.3 0.0 500 0.00 0.00 1.00 1.00
"""
_MINEOS = """\
Made up
 1 1.0 1
 4 0 0
      0. 3300.0 8000.0 4500.0 0.0 100.0 8000.0 4500.0 1.0
6341000. 3300.0 8000.0 4500.0 0.0 100.0 8000.0 4500.0 1.0
6341000. 2700.0 6000.0 3000.0 0.0 300.0 6000.0 3000.0 1.0
6371000. 2700.0 6000.0 3000.0 0.0 300.0 6000.0 3000.0 1.0
"""
_SACPZ = """\
* NETWORK   (KNETWK): XX
* STATION    (KSTNM): AAA
* CHANNEL   (KCMPNM): BHZ
* START             : 2012-01-20T00:00:00
* LATITUDE          : 35.2
* LONGITUDE         : -117.3
* DIP               : 0.0
* AZIMUTH           : 0.0
* INPUT UNIT        : M
* SENSITIVITY       : 4.2e+09 (M/S)
ZEROS 3
POLES 2
 -0.4443 0.4443
 -0.4443 -0.4443
CONSTANT 1e6
"""
_CMTSOLUTION = """\
 PDE 2020  1 31  3 19 53.50  35.0000 -117.0000   7.0 0.0 6.5 SOMEWHERE
event name:     A1
time shift:      4.0000
half duration:   3.0000
latitude:       35.1000
longitude:    -117.1000
depth:          12.0000
Mrr:       1.000000e+25
Mtt:      -6.000000e+25
Mpp:       5.000000e+25
Mrt:       2.000000e+24
Mrp:      -3.000000e+24
Mtp:       4.000000e+24
"""
_NDK = """\
PDEW 2020/01/31 03:19:53.5  35.00 -117.00   7.0 5.5 5.8 SOMEWHERE
C202001310319A   B: 10   20  40 S: 30   40  50 M: 50   60 125 CMT: 1 TRIHD:  2.0
CENTROID:      4.0 0.1  35.10 0.01 -117.10 0.01  12.0  0.4 FREE S-20200201000000
24  0.000 0.010 -5.000 0.010  5.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010
V10   5.000  0  90   0.000 90   0  -5.000  0   0   5.000  45 90    0 135 90  180
"""
_FSP = """\
% Event : Made up
% Size : LEN = 4 km WID = 2 km Mw = 5.0 Mo = 4e16 Nm
% Mech : STRK = 10 DIP = 45 RAKE = 90
% Invs : Dx = 2.00 km Dz = 2.00 km Nsg = 1
% Nsbfs = 2 subfaults
% Coordinates are given for center of each subfault
% LAT LON X==EW Y==NS Z SLIP RAKE
35.00 -117.00 0 0 5.0 0.25 80
35.02 -117.00 0 2 5.0 0.50 100
"""
_SRF = """\
1.0
PLANE 1
-117.0 35.01 2 1 4.0 2.0
10 45 4.3 0.0 1.0
POINTS 2
-117.0 35.00 5.0 10 45 4e10 0.0 0.1
80 25.0 2 0.0 0 0.0 0
0.0 250.0
-117.0 35.02 5.0 10 45 4e10 0.5 0.1
10 0.0 0 50.0 1 0.0 0
500.0
"""
_EVENT = """\
name = "Cañón"
time = 2020-01-01T00:00:00Z
latitude = 35.0
longitude = -117.0
depth_km = 8.0
magnitude = 6.5
mechanism = {strike = 10, dip = 45.5, rake = 90}
"""
_STUDY = f"""\
format = 1
include = []

[event]
{_EVENT}
[earth]
model = "crust.csv"

[hypothesis_defaults]
patch_km = 3.0

[[data]]
name = "near"
kind = "waveforms"
files = ["a.mseed"]
unit = "m/s"
band_hz = [0.02, 0.25]
station_window_s = {{AAA = [-2, 27]}}

[[data]]
name = "gnss"
kind = "gnss"
file = "gnss.csv"
missing = {{offset = 0, sigma = 1}}

[[data]]
name = "track"
kind = "insar"
file = "track.csv"
positive = "towards"
look = [0.6, 0.0, 0.8]

[[hypothesis]]
name = "one"
kind = "planes"
rupture_speed_km_s = [2.2, 2.6]

[[hypothesis.plane]]
strike = 139
dip = 85
rake = 180
along_strike_km = [-24, 30]
depth_km = [0, 15]

[inference]
seed = 3
"""
_SITE = f"""\
format = 1

[records]
unit = "m/s"
band_hz = [0.1, 0.5]

[[event]]
{_EVENT}rise_time_s = 0.5
records = {{files = "a.mseed"}}

[[site]]
stations = ["AAA"]
model = "crust.csv"
speeds = [1, 2]
speed_sigma_percent = [20, 10.5]
"""

OTHERS = [
    Sample(
        "bare.txt",
        "-117.25 35.5 0.0125 -0.02 0. 0. 0. *P1\n-116.75 34.5 -0.0075 0.01 0. 0. 0. P2\n",
        partial(
            read_offsets,
            frame=FRAME,
            columns=["lon", "lat", "east_m", "north_m", "skip", "skip", "skip", "station"],
            sigma=(0.01, 0.01, 0.01),
        ),
        ("displacement", "sigma"),
    ),
    Sample(
        "crust.nd",
        "0 5 3 2.5 400 200\n10 6 3.5 2.7 400 200\nmantle\n10 8 4.5 3.3 0 0\n",
        read_layers,
        _ELASTIC,
    ),
    Sample("crust.tvel", "P\nS\n0 5 3 2.5\n9 5 3 2.5\n9 8 4.5 3.3\n", read_layers, _ELASTIC),
    Sample("crust.fk", "4.0 3.0 1.75 300\n90.0 4.5 1.8 900\n", read_layers, _ELASTIC),
    Sample("model96", _MODEL96, read_layers, _ELASTIC),
    Sample("mineos", _MINEOS, read_layers, _ELASTIC),
    Sample(
        "dart.txt",
        "#YY MM DD hh mm ss T HEIGHT\n2020 01 01 00 00 00 1 5825.095\n"
        "2020 01 01 00 15 00 1 9999.000\n2020 01 01 00 16 00 2 5825.125\n",
        _sea_level,
    ),
    Sample("knet", knet(MOTION, "E-W"), partial(read_knet, origin=ORIGIN)),
    Sample("cosmos", cosmos(MOTION, 1, {54: 90}), partial(read_cosmos, origin=ORIGIN)),
    Sample("csmip", csmip(MOTION, 1, " 90 Deg"), partial(read_csmip, origin=ORIGIN)),
    Sample("sacpz", _SACPZ, _responses),
    Sample("cmtsolution", _CMTSOLUTION, read_entry),
    Sample("ndk", _NDK, read_entry),
    Sample("model.fsp", _FSP, _published, ("rake",)),
    Sample("model.srf", _SRF, _published),
    Sample(
        "relief.asc",
        "ncols 3\nnrows 2\nxllcorner -118\nyllcorner 34\ncellsize 0.5\nNODATA_value -9999\n"
        "-10.5 -20 -9999\n-40 -50 60\n",
        _relief,
    ),
    Sample("relief.nc", netcdf(), _relief),
    Sample("image.nc", netcdf(), _image),
    Sample("image.tif", geotiff(), _image),
    Sample("study.toml", _STUDY, read_spec),
    Sample("site.toml", _SITE, read_site_file),
]
SAMPLES = {each.name: each for each in TABLES + OTHERS}
