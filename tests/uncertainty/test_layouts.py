"""Each known source's layout. Every file here is synthetic."""

import math

import pytest

from pfplace.errors import InputError
from tests.support.data_files import read_data

ISD = """"STATION","DATE","WND","TMP","SLP","OC1"
"00000000001","2021-01-01T00:00:00","090,1,N,0015,1","-0020,1","10101,1","0101,1"
"00000000001","2021-05-01T09:00:00","999,9,C,0000,1","+0055,5","99999,9","0121,1"
"00000000001","2021-05-01T10:00:00","180,1,N,0420,3","+9999,9","09990,1",""
"00000000001","2021-05-01T11:00:00","999,9,9,9999,9","+0400,2","99999,9",""
"00000000001","2021-05-01T12:00:00","999,9,V,0020,1","+0100,A","99999,9",""
"""
LCD = """DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyWindDirection,HourlyWindSpeed
2021-01-01T00:51:00,FM-15,28.4,090,5
2021-05-01T09:51:00,FM-15,41.9,VRB,10
2021-05-01T10:51:00,FM-15,47s,180,7s
2021-05-01T11:51:00,FM-15,*,,
2021-05-01T12:51:00,FM-15,50,,
2021-05-01T23:59:00,SOD,,,
"""
GSOD = """"STATION","DATE","TEMP","TEMP_ATTRIBUTES","STP","WDSP","PRCP"
"1","2021-01-01","  28.4","24","007.8","  9.0"," 0.10"
"1","2021-05-01","  41.9","24","999.9","999.9","99.99"
"1","2021-05-02","9999.9"," 0","998.0"," 18.0"," 0.00"
"1","2021-05-03","  50.0","24","999.9","999.9","99.99"
"""
KNMI = """# Made up; 1 station; no trend
# T : in 0.1 degrees; at 1.5 m
# DD : 360=north; 0=calm; 990=variable
# FH : in 0.1 m/s; hourly
# RH : in 0.1 mm; -1 is a trace
# STN,YYYYMMDD,   HH,   DD,   FH,    T,   RH
#
  999,20210101,    1,   90,   15,  -20,   -1
  999,20210501,   10,  990,   20,   55,   12
  999,20210501,   11,  180,     ,     ,
  999,20210501,   13,  990,     ,  100,
"""
DWD = """STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor
    1;2021010100;    3;  -2.0;  80.0;eor
    1;2021050109;    3;   5.5;  -999;eor
    1;2021050110;    3;  -999;  60.0;eor
    1;2021050112;    3;  10.0;  -999;eor
"""
PVGIS = """Latitude (decimal degrees):\t50.0
month,year
1,2021
time(UTC),T2m,G(h),WD10m
20210101:0010,-2.0,0.0,90
20210501:0910,5.5,400.0,180
20210501:1210,10.0,600.0,180

T2m: made up (degree Celsius)
WD10m: made up (0 = N, 90 = E, 180 = S, 270 = W, 360 = N) (degree)
Synthetic (c) nobody, 2001-2021
"""
POWER = """-BEGIN HEADER-
Made-up hourly values
T2M                   Made up, at 2 m (C)
ALLSKY_SFC_SW_DWN     Made up (Wh/m^2)
PS                    Made up (kPa)
-END HEADER-
YEAR,MO,DY,HR,T2M,ALLSKY_SFC_SW_DWN,PS
2021,1,1,0,-2.0,0,99.5
2021,5,1,9,5.5,400,-999
2021,5,1,10,-999,-999,-999
2021,5,1,12,10.0,600,100.5
"""
HOBO = """"Plot Title: room"
"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1, SEN S/N: 1)","RH, % (LGR S/N: 1)","Stopped (LGR S/N: 1)"
1,01/24/21 12:00:00 AM,28.400,80,
2,05/24/21 09:00:00 AM,41.900,60,
3,05/24/21 12:00:00 PM,50.000
4,05/24/21 12:10:00 PM,,,Logged
"""  # noqa: E501
KELVIN = [271.15, 278.65, 283.15]
SOURCES = {
    "NOAA ISD": (ISD, ""),
    "NOAA LCD": (LCD, "unit: degF,"),
    "NOAA GSOD": (GSOD, ""),
    "KNMI": (KNMI, ""),
    "DWD": (DWD, ""),
    "PVGIS": (PVGIS, ""),
    "NASA POWER": (POWER, ""),
    "HOBO": (HOBO, "column: Temp,"),
}


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_gives_the_same_air_temperatures(tmp_path, source):
    content, keys = SOURCES[source]
    values, said = read_data(tmp_path, content, keys, "T_out")
    assert values == pytest.approx(KELVIN)
    assert source in said
    hours = "" if source == "NOAA GSOD" else "hours: [9, 12]"
    for filters in ("months: may", hours or "months: 2-12"):
        values, _ = read_data(tmp_path, content, f"{keys} {filters}", "T_out")
        assert values == pytest.approx(KELVIN[1:])


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        (ISD, "column: TMP, unit: degC", KELVIN),
        (ISD, "column: TMP, unit: 0.1 degC", KELVIN),
        (ISD, "column: speed", [1.5, 0, 2]),
        (ISD, "column: direction", [math.pi / 2, math.pi]),
        (ISD, "column: SLP", [101_010, 99_900]),
        (LCD, "column: Direction", [math.pi / 2, math.pi]),
        (LCD, "column: Speed, unit: mph", [2.2352, 4.4704]),
        (GSOD, "column: STP", [100_780, 99_800]),
        (GSOD, "column: WDSP", [4.63, 9.26]),
        (GSOD, "column: PRCP", [0.00254, 0]),
        (GSOD, "column: TEMP, unit: 1 degC", [301.55, 315.05, 323.15]),
        (KNMI, "column: T, unit: degC", KELVIN),
        (KNMI, "column: T, unit: 1", [-20, 55, 100]),
        (KNMI.replace(" 55,", "5.5,").replace("100,", "10,"), "column: T", [253.15, *KELVIN[1:]]),
        (KNMI, "column: FH", [1.5, 2]),
        (KNMI, "column: DD", [math.pi / 2, math.pi]),
        (KNMI, "column: RH", [0, 0.0012]),
        (DWD, "column: RF_TU", [0.8, 0.6]),
        (PVGIS, "column: G(h)", [0, 400, 600]),
        (POWER, "column: ALLSKY", [0, 400, 600]),
        (POWER, "column: PS", [99_500, 100_500]),
        (
            "YEAR,DOY,T2M\n2020,60,1\n2020,61,2\n2021,60,3",
            "column: T2M, months: 3",
            [275.15, 276.15],
        ),
        ("YEAR,DOY,T2M_RANGE\n2020,60,4\n2020,61,9", "column: T2M_RANGE", [4, 9]),
        ("MO,HR,q\n4.0,9.0,1\n5.0,9.0,2\n5.0,9.0,3", "column: q, months: 5, hours: 9", [2, 3]),
        (HOBO, "column: RH", [0.8, 0.6]),
    ],
)
def test_units_and_codes_of_other_columns(tmp_path, content, keys, expected):
    assert read_data(tmp_path, content, keys)[0] == pytest.approx(expected)


def test_what_is_dropped_is_counted_and_utc_is_named(tmp_path):
    _, said = read_data(tmp_path, ISD, "column: TMP, hours: 8-17")
    assert "1 coded as missing, 1 marked as suspect, 1 in other hours" in said
    assert "UTC" in said


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (ISD, "column: OC1", "not a number"),
        (ISD, "column: WND", "2 columns match"),
        (
            ISD.replace("TMP", "Air").replace("WND", "W").replace("SLP", "S"),
            "column: Air",
            "tenths",
        ),
        (LCD, "column: Speed", "`unit: mph` or `unit: m/s`"),
        (GSOD, "column: TEMP, unit: degC", "has 'TEMP' in degF"),
        ("Program Version,EnergyPlus\n1,5,Title[],a,b,c\n7,20.1", "", "energyplus -r"),
        ("day,T [C]\n1,10\n2,20", "column: T, months: 1", "are read: month, date"),
    ],
)
def test_what_a_layout_leaves_open_is_asked(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        read_data(tmp_path, content, keys)


@pytest.mark.parametrize(
    "content",
    [
        "day,T [K]\n1,280\n2,290\n\nNotes\nT: made up (a, b, c)",
        "day,T [K]\n1,280\n2,290\nMin,280\nMax,290\nCount,2",
        '"day","T [K]"\n"1","Monday",280\n"2","Tuesday",290',
        '"T [K]"\n"1",280\n"2",290',
        '"","T [K]"\n"1",280\n"2",290',
    ],
)
def test_what_surrounds_a_table_is_passed_over(tmp_path, content):
    assert read_data(tmp_path, content, "column: T")[0] == [280, 290]
