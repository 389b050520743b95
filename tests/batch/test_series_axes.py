"""What a series can be plotted against: times, header fields, numbers in names, and a log."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from tests.simulate import SHARED, needs_shared
from viper_qt import Settings, Spectrum, ViperError, read
from viper_qt.batch.series import axes_of, scan_times, started
from viper_qt.engine.analysis.series.times import as_text
from viper_qt.formats.series_log import UnknownUnit, read_log
from viper_qt.formats.writing.merge import Merge
from viper_qt.formats.writing.project import Entry
from viper_qt.formats.writing.series_axis import IN_LIST, SeriesAxis

NAN = np.nan


def entry(name="scan", **header):
    fields = {key.replace("_", ".", 1): text for key, text in header.items()}
    return Entry(name, Spectrum([1, 2, 3], [0, 1, 1], metadata=fields), Settings())


def commented(*comments):
    return [entry(Comments=text) for text in comments]


def axes(entries, log=None):
    found = axes_of(entries, SeriesAxis(log=log))
    assert found.pop(IN_LIST).values.tolist() == list(range(1, len(entries) + 1))
    return found


@pytest.mark.parametrize(
    "header",
    [
        "This Scan Create Date: 2024-03-25 14:05:00",
        "File Create Date:\t24.03.2024 09:00:00\nThis Scan Create Date:\t25.03.2024 14:05:00",
        "This Scan Create Date: Mon Mar 25 14:05:00 2024",
        "2024/03/25 14:05",
        "D Mon Mar 25 14:05:00 2024",
        '"end_1.002" created at APS 10BM on Mon Mar 25 14:05:00 2024 CDT',
        "Mon Mar 25 14:05:00 CET 2024",
        '"fe.060" created on 3/25/24 at 2:05:00 PM on X-11A',
        "1-D Scan File created by LabVIEW  3/25/2024  2:05:00 PM; Scan time 0 hrs 6 min 41 sec.",
        "Time&date: 2:05 PM 3/25/2024",
        "Date: 25/03/2024\nDuration: 14:05:00 - 14:31:54",
        "Date : lun. 25 mars 2024\nStart of this scan : 14:05:00\nEnd of this scan : 14:39:45",
        "Stop time: 03/25/2024  14:35:00\nStart time: 03/25/2024  14:05:00",
        "Scan started at 25-03-2024 14:05:00, finished at 25-03-2024 14:52:57",
        "EXAFS     25-MAR-2024 14:05:00.15",
        "Date: 2024 03 25 14:05:00",
        "March 25, 2024, 2:05 pm",
        "Version: #1 (2018-01-31 23:51:01 UTC)\nTime at start=2024-03-25T14:05:00.055+01:00",
    ],
)
def test_the_start_of_a_scan_is_found_as_beamlines_write_it(header):
    assert as_text(started(commented(header), None)[0]) == "2024-03-25 14:05:00"


@pytest.mark.parametrize(
    "header",
    ["Bluesky 1.10.0, Python 3.10.8", "DXP12:10:Hg/20d1:dxp_mca10.R0", "region 2000 10 55", "0:31"],
)
def test_other_numbers_are_no_date(header):
    assert np.isnan(started(commented(header), None)[0])


@pytest.mark.parametrize(
    ("entries", "minutes"),
    [
        (commented("03/04/2024 23:50", "04/04/2024 00:10"), [0, 20]),
        (commented("04/03/2024 23:50", "04/04/2024 00:10"), [0, 20]),
        (commented("07.05.12 23:50 - 07.05.13 00:05", "07.05.13 00:10 - 07.05.13 00:25"), [0, 20]),
        (commented("2024-10-27T02:50:00+02:00", "2024-10-27T02:10:00+01:00"), [0, 20]),
        (
            commented(*(f"Run start 2024-01-01 08:00\nD 2024-01-02 09:{m}" for m in (10, 30))),
            [0, 20],
        ),
        ([entry("cu_2024-05-01T10-31-00"), entry("cu_20240501_101100")], [20, 0]),
        (
            [entry(Scan_start_time=t) for t in ("2020-01-01T00:10", "2019-12-31 23:50", "")],
            [20, 0, NAN],
        ),
    ],
)
def test_times_run_across_midnight_and_summer_time(entries, minutes):
    time = axes(entries)["Time"]
    np.testing.assert_allclose(time.values, minutes)
    assert time.unit == "min"


def test_ambiguous_dates_are_said():
    assert "day, month" in axes(commented("03/04/2024 23:50", "04/04/2024 00:10"))["Time"].note
    assert not axes(commented("03/04/2024 23:10", "03/04/2024 23:50"))["Time"].note


@needs_shared
def test_the_measured_mercury_scans_take_half_an_hour_each():
    paths = sorted((SHARED / "folders" / "dilute_mercury").glob("hg_3mM_3mM.000[234]"))
    time = axes([Entry(path.name, read(path)[0], Settings()) for path in paths])["Time"]
    assert time.values == pytest.approx([0, 31.65, 63.3], abs=0.1)


@pytest.mark.parametrize(
    ("key", "texts", "values", "unit"),
    [
        ("Sample_temperature", ["15K", "room temp", "-23.15 C"], [15, 295, 250], "K"),
        ("Sample_temperature", ["25 C", "100 °C", "hot"], [25, 100, NAN], "°C"),
        ("Cell_potential", ["-0.2 V", "1e-1 V", "5 mV"], [-0.2, 0.1, NAN], "V"),
    ],
)
def test_header_fields_become_positions(key, texts, values, unit):
    others = {"Mono_d": "3.1", "Source_scan": "1"}
    ((title, found),) = axes(
        [entry(**{key: text}, **others, Who=text * 2) for text in texts]
    ).items()
    np.testing.assert_allclose(found.values, values)
    assert (title, found.unit) == (key.replace("_", "."), unit)


@pytest.mark.parametrize(
    ("names", "values", "unit"),
    [
        (["Fe2O3_15K_1", "Fe2O3_77.5K_2", "foil"], [15, 77.5, NAN], "K"),
        (["0.12", "2.42", "20", "720"], [0.12, 2.42, 20, 720], ""),
        (["au_30min", "au_2h", "au_20h"], [0.5, 2, 20], "h"),
        (["pt_-0p2V", "pt_0p5V"], [-0.2, 0.5], "V"),
        (["cell-1", "cell-2"], [1, 2], ""),
    ],
)
def test_the_number_in_the_names_is_the_first_that_differs(names, values, unit):
    found = axes([entry(name) for name in names])["Number in the name"]
    np.testing.assert_array_equal(found.values, values)
    assert found.unit == unit


def test_a_merge_stands_at_the_mean_of_the_scans_that_count():
    first, *scans = commented(*(f"2024-03-25 14:{minute}0" for minute in range(4)))
    scans[-1] = replace(scans[-1], included=False)
    merge = replace(entry(), merge=Merge("sample", scans))
    assert axes([first, merge])["Time"].values.tolist() == [0, 15]


SCANS = commented("2024-04-03 23:50:00", "2024-04-04 00:05:00", "2024-04-04 03:00:00")


def logged(tmp_path, text, unit=""):
    (path := tmp_path / "oven.csv").write_text(text, "utf-8")
    log, remark = read_log(path, scan_times(SCANS), unit)
    return {k: v.values for k, v in axes(SCANS, log).items() if k != "Time"}, remark


@pytest.mark.parametrize(
    "text",
    [
        "time,T (K)\n2024-04-03 23:40:00,290\n2024-04-04 00:10:00,320\n",
        "Oven 2\n\nDate;Time;T (K)\n03.04.2024;23:40:00;290,0\n04.04.2024;00:10:00;320,0\n",
        '"When","T (K)"\n"4/3/2024 11:40 PM","290,0"\n"4/4/2024 12:10 AM","320,0"\n',
        "# time T (K)\n2024-04-04T00:10:00 320\n2024-04-03T23:40:00 290\n",
        "date time T (K)\n03/04/2024 23:40:00 290,0\n04/04/2024 00:10:00 320,0\n",
        "T (K)\ttime\n290\t23:40:00\n\t23:50:00\n320\t00:10:00\n",
        "time\tT\nmin\tK\n-10\t290\n20\t320\n",
        "time/s;T (K);\n-600,0;290;\n1.200,0;320;\n",
        "time/s,T (K)\n-600,290\n1200,320\n",
        "Time,T (K)\n00:00:00,300\n00:20:00,320\n",
        "Time,T (K)\n45385.98611111,290\n45386.00694444,320\n",
    ],
)
def test_a_log_is_read_as_loggers_write_it(tmp_path, text):
    found, _ = logged(tmp_path, text)
    assert list(found) == ["Log: T (K)"]
    np.testing.assert_allclose(found["Log: T (K)"], [300, 315, NAN], atol=1e-3)


@pytest.mark.parametrize("zeros", ["", "000"])
def test_unix_time_goes_onto_the_clock_of_the_scans(tmp_path, zeros):
    scans = commented("2024-04-04T01:50:00+02:00", "2024-04-04T02:05:00+02:00")
    (path := tmp_path / "cell.txt").write_text(f"t U\n1712187600{zeros} 0\n1712189400{zeros} 0.3\n")
    log, _ = read_log(path, scan_times(scans))
    assert axes(scans, log)["Log: U"].values == pytest.approx([0.1, 0.25])


def test_a_log_is_read_from_a_workbook(tmp_path):
    book, start = openpyxl.Workbook(), datetime(2024, 4, 3, 23, 40)
    for row in ("time", "T"), (start, 290), (start + timedelta(minutes=30), 320):
        book.active.append(row)
    book.save(path := tmp_path / "oven.xlsx")
    log, _ = read_log(path, scan_times(SCANS))
    np.testing.assert_allclose(axes(SCANS, log)["Log: T"].values, [300, 315, NAN])


def test_a_log_says_what_it_had_to_assume_or_skip(tmp_path):
    with pytest.raises(UnknownUnit, match="“t” does not say"):
        logged(tmp_path, "t,U\n0,0\n20,1\n")
    found, remark = logged(tmp_path, "t,U\n0,0\nerror 5\n20,1\n", "min")
    assert found["Log: U"][1] == 0.75
    assert "start of the first scan" in remark and "line 3" in remark


@pytest.mark.parametrize(
    ("text", "cause"),
    [("nothing here\n", "no table"), ("time/s,T\n5,1\n5,2\n", "advance"), ("", "empty")],
)
def test_a_bad_log_names_its_fault(tmp_path, text, cause):
    with pytest.raises(ViperError, match=cause):
        logged(tmp_path, text)
