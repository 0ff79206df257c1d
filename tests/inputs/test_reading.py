"""A log gives the same visits however it is written, and its faults are named."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import mrip
from mrip.inputs.options import LogOptions
from mrip.models.network.log import GAVE_UP, SERVED, UNKNOWN
from mrip.saved.log import read_log

WEDNESDAY = datetime(2025, 5, 14)
MINUTES = np.array([[300 * n + 5, 300 * n + 5 + n, 300 * n + 25 + 2 * n] for n in range(12)], float)
FROM_MONDAY = MINUTES + 2 * 1440


def text(spell="{:%Y-%m-%d %H:%M}".format, first=WEDNESDAY, mark=",", minutes=MINUTES):
    rows = (mark.join(spell(first + timedelta(minutes=own)) for own in row) for row in minutes)
    return "\n".join([mark.join(["arrival", "start", "end"]), *rows, ""])


def read(data, **options):
    log, _, findings = read_log(data.encode() if isinstance(data, str) else data, LogOptions(**options))
    return log, {finding.data.get("fault", finding.code): finding for finding in findings}


def times(log):
    return np.c_[log.arrival, log.start, log.end] + log.clock_shift[:, None]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%Y %H:%M",
        "%d-%b-%Y %H:%M",
        "%d%b%Y:%H:%M:%S",
        '"%a, %B %d, %Y %H:%M"',
    ],
)
@pytest.mark.parametrize("mark", ",;\t")
def test_spellings_and_separators_under_a_title(spelling, mark):
    log, _ = read("Visits, exported 2025-06-01\n\n" + text(lambda own: own.strftime(spelling), mark=mark))
    assert times(log) == pytest.approx(FROM_MONDAY)


def test_frames_workbooks_and_parquet(tmp_path):
    frame = pd.read_csv(io.StringIO(text()), parse_dates=["arrival", "start", "end"])
    frame.to_excel(tmp_path / "log.xlsx", index=False, startrow=2)
    frame.to_parquet(tmp_path / "log.parquet")
    aware = frame.apply(lambda column: column.dt.tz_localize("Asia/Tokyo"))
    for data in (frame, frame.set_index("arrival"), aware, *tmp_path.iterdir(), frame.to_parquet()):
        assert times(read(data)[0]) == pytest.approx(FROM_MONDAY)


def test_times_of_day_with_a_date_run_past_midnight():
    rows = "date,arrival,start,end\n" + "2025-05-12,23:50,23:58,00:20\n" * 3
    assert times(read(rows, date="date")[0])[0] == pytest.approx([1430, 1438, 1460])
    assert "undated_log" in read(rows)[1]


def test_units():
    assert times(read(text(), unit="h")[0]) == pytest.approx(FROM_MONDAY / 60)
    assert times(read("arrival;start;end\n" + "1,5;2;3,25\n" * 3)[0])[0] == pytest.approx([1.5, 2, 3.25])


def test_what_can_be_read_two_ways_is_refused_until_it_is_settled():
    vague = text("{:%d/%m/%Y %H:%M}".format, WEDNESDAY - timedelta(7))
    with pytest.raises(mrip.SpecError, match="--day-first"):
        read(vague)
    assert times(read(vague, day_first=True)[0]) == pytest.approx(FROM_MONDAY)
    with pytest.raises(mrip.SpecError, match="seconds since 1970"):
        read(text(lambda own: str(own.replace(tzinfo=UTC).timestamp())))
    with pytest.raises(mrip.SpecError, match="not a duration"):
        read("arrival,start,end\n" + "2025-05-12 10:00,2025-05-12 10:05,12\n" * 3)


def test_bad_rows_are_counted_and_named_and_still_arrive():
    day = "2025-05-14"
    log, found = read(
        text()
        + f"{day} 09:00,{day} 09:10,{day} 09:05\n"
        + f"{day} 09:00,{day} 08:50,{day} 09:05\n"
        + f"{day} 09:00,{day} 09:10,\n"
        + f",{day} 09:10,{day} 09:20\n"
        + f"{day} 09:00,soon,{day} 09:20\n"
        + f"{day} 09:00,{day} 09:10,2052-05-14 09:20\n"
        + f"{day} 09:00,,{day} 09:40\n"
    )
    places = {fault: own.data["places"] for fault, own in found.items() if own.code == "bad_rows"}
    assert places == {
        "out_of_order": [14, 15],
        "lacks_a_stamp": [16, 17],
        "unreadable": [18],
        "far_off": [19],
    }
    assert "2 rows of 19" in found["out_of_order"].message and "14, 15" in found["out_of_order"].message
    assert log.outcome.tolist() == [SERVED] * 12 + [UNKNOWN] * 6 + [GAVE_UP]


def test_a_missing_start_need_not_be_a_walkout():
    rows = text() + "2025-05-14 09:00,,2025-05-14 09:40\n"
    assert "walkouts_read" in read(rows)[1]
    assert read(rows, walkouts=False)[1]["lacks_a_stamp"].data["places"] == [14]


@pytest.mark.parametrize(
    "night", [datetime(2025, 10, 25, 22, tzinfo=UTC), datetime(2025, 3, 29, 22, tzinfo=UTC)]
)
def test_a_change_of_the_clocks_changes_no_wait(night):
    minutes, zone = np.arange(0, 400, 7.0)[:, None] + [0, 9, 24], ZoneInfo("Europe/London")
    plain = text(lambda own: f"{own.astimezone(zone):%Y-%m-%d %H:%M}", night, minutes=minutes)
    with_offsets = text(lambda own: own.astimezone(zone).isoformat(), night, minutes=minutes)
    for log, found in (read(plain, timezone="Europe/London"), read(with_offsets)):
        assert np.diff(times(log)) == pytest.approx(np.diff(minutes)) and "clock_change" not in found
        last = (night + timedelta(minutes=minutes[-1, 0])).astimezone(zone)
        assert (log.arrival + log.clock_shift)[-1] % 1440 == pytest.approx(60 * last.hour + last.minute)
    log, found = read(plain)
    assert np.diff(times(log)).min() >= 0 and (log.outcome == SERVED).all()
    assert found["clock_change"].data["dates"] == [f"{night + timedelta(1):%Y-%m-%d}"]


def test_labels_become_names_and_repeated_rows_count_once():
    rows = [
        f"{n},{name},{10 * n},{10 * n},{10 * n + 5}"
        for n, name in enumerate(["X-ray", "ｘ-ray.", "X-ray", "Dr. Who", ""])
    ]
    log, found = read("\n".join(["customer,station,arrival,start,end", *rows, rows[0]]))
    assert [log.stations[own] for own in log.station] == ["X-ray"] * 3 + ["Dr_ Who"]
    assert (found["no_station"].data["places"], found["repeated"].data["places"]) == ([6], [7])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"", {}, "log: is empty"),
        (text().encode(), {"arrival": "arival"}, "did you mean 'arrival'"),
        (text().encode(), {"start": "end", "end": "start"}, "under 3 rows"),
        (text().encode(), {"timezone": "Middle/Earth"}, "unknown time zone"),
        (text().encode(), {"servers": {"desk": 2}}, "unknown station 'desk'"),
        (7, {}, "must be a path"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(mrip.SpecError, match=message):
        mrip.fit_log(data, **options)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y%m%d%H%M%S",
        "%Y%m%d%H%M",
        "%Y%m%d%H%M%S.000+0000",
        "%Y%m%d %H:%M:%S",
        "%Y%m%d_%H%M",
        "%d-%b-%y %I.%M.%S %p",
        "%d-%b-%y %I.%M.%S.000000000 %p",
        "%Y-%m-%d %I.%M%p",
        "%m/%d/%Y %H%M",
    ],
)
@pytest.mark.parametrize("mark", ",;")
def test_stamps_without_colons(spelling, mark):
    log, _ = read("Visits\n" + text(lambda own: own.strftime(spelling), mark=mark))
    assert times(log) == pytest.approx(FROM_MONDAY)


def test_long_numbers_that_are_no_dates_stay_numbers():
    first = 100_000_000_000
    log, _ = read("arrival,start,end\n" + f"{first},{first + 5},{first + 12}\n" * 3)
    assert (log.start - log.arrival, log.end - log.start) == (pytest.approx(5), pytest.approx(7))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H.%M", "day %j at %Hh%M", "soon"])
def test_a_time_that_cannot_be_read_is_blamed_and_not_the_header(spelling):
    with pytest.raises(mrip.SpecError, match=r"the column 'arrival' has no times: .* is neither a number"):
        read("Visits,2025\n" + text(lambda own: own.strftime(spelling)))


@pytest.mark.parametrize(
    ("unit", "zero"), [("seconds", datetime(1970, 1, 1)), ("days", datetime(1899, 12, 30))]
)
def test_dates_that_are_counted_keep_their_weekdays(unit, zero):
    step = timedelta(**{unit: 1})
    log, _ = read(text(lambda own: str((own - zero) / step)), unit=unit)
    assert times(log) * (step / timedelta(minutes=1)) == pytest.approx(FROM_MONDAY)


@pytest.mark.parametrize("form", [",.0f", ".5E"])
def test_stamps_that_a_spreadsheet_saved_as_numbers_are_not_taken_for_minutes(form):
    with pytest.raises(mrip.SpecError, match="look like stamps"):
        read(text(lambda own: format(float(f"{own:%Y%m%d%H%M%S}"), form), mark=";"))
