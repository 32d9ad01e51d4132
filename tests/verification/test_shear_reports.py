from datetime import UTC, datetime

import pytest

from windshear_cli.core.errors import InputError
from windshear_cli.io.shear_reports import Calendar, ReportFiles

JUNE_1 = datetime(2026, 6, 1, tzinfo=UTC), datetime(2026, 6, 1, 20, tzinfo=UTC)
YEAR = datetime(2026, 1, 1, tzinfo=UTC), datetime(2026, 12, 31, tzinfo=UTC)
CALM = "202601010000 KABC 010000Z 00000KT CAVOK\n"


@pytest.fixture
def read(tmp_path):
    def read(text, period=JUNE_1, encoding="utf-8", **known):
        (path := tmp_path / "reports").write_bytes(text.encode(encoding))
        files = ReportFiles("KABC", Calendar(*period, **known))
        files.read(path)
        return files

    return read


def times(files):
    return [f"{report.time:%m-%d %H:%M}" for report in files.reports()]


@pytest.mark.parametrize(
    ("words", "groups"),
    [
        ("WS R27 NOSIG", [("27", None)]),
        ("WS RWY05R TEMPO SHRA RMK WIND 1200FT /////KT", [("05R", None)]),
        ("WS ALL RWY R02/010070", [(None, None)]),
        ("WS R30 R12/090070", [("30", None)]),
        ("WS RWY14 14811046", [("14", None)]),
        ("WS R09L R27R", [("09L", None), ("27R", None)]),
        ("WS TKOF RWY20 WS LDG RWY02", [("20", "departure"), ("02", "arrival")]),
        ("WS IN APCH RWY 36 CB TO S", [("36", "arrival")]),
        ("TEMPO TSRA RMK WS RWY 6", [("06", None)]),
        ("RMK AO2 WSHFT 1150 CB WSW WS020/27045KT", []),
    ],
)
def test_spellings_of_the_group(read, words, groups):
    files = read(f"METAR KABC 011200Z 27010KT 9999 Q1012 {words}=")
    assert ([(each.runway, each.operation) for each in files.reports()], files.unread) == (groups, [])


@pytest.mark.parametrize(
    "text",
    [
        "202606010020 METAR KABC 010020Z 27010KT WS R27=",
        "2026/05/31 23:58\nKABC 010020Z 27010KT WS R27",
        "2026-06-01 00:20:00 KABC 010020Z 27010KT\n     WS R27",
        "01/06/2026 00:20 -> SPECI KABC 010020Z 27010KT WS R27",
        "#DEBUG\nstation,valid,tmpf,metar,snowdepth\nABC,2026-05-31 19:20,M,KABC 010020Z 27010KT WS R27,M",
        '"metar","valid"\n"KABC 010020Z 27010KT WS R27","2026-06-01 00:20"',
        "KABC,2026,06,01,00,20,METAR KABC 010020Z 27010KT WS R27=",
        "2026-06-01\n\x01\r\r\n123\r\r\nSAUS70 KWBC 010020\r\r\nMETAR\r\r\nKXYZ 010020Z 00000KT WS R09=\r\r\n"
        "KABC 010020Z 27010KT WS\r\r\nR27=\r\r\nKDEF NIL=\r\r\n\x03NNNN",
    ],
)
def test_forms_of_archives(read, text):
    files = read(text, YEAR)
    assert (times(files), files.reports()[0].runway, files.unread) == (["06-01 00:20"], "27", [])


def test_a_forecast_is_no_event(read):
    files = read("TAF KABC 011130Z 0112/0212 27010KT\nFM011500 WS020/27045KT WS R27\nKABC 011140Z 0112/0212 WS R27\n")
    assert (files.reports(), files.unread, files.counts["forecasts"]) == ([], [], 2)


def test_a_correction_replaces_its_report_and_a_long_gap_ends_an_event(read):
    lines = [
        "KABC 010100Z COR 27010KT",
        *(f"KABC 01{clock}Z 27010KT WS R27" for clock in ("0100", "0200", "0300", "0600")),
    ]
    assert times(read("\n".join(lines))) == ["06-01 02:00", "06-01 06:00"]


@pytest.mark.parametrize(
    "line",
    [
        "KABC 011200Z 27010KT WS R27",  # of any month
        "KABC 01120Z 27010KT WS R27=",
        "202606011200 KABC 151200Z 27010KT WS R27",
        "202606011200 KABC 011275Z 27010KT WS R27",
        "202606011200 KABC 011200Z 27010KT WS RNWY27",
        "202606011200 KABC 011200Z 27010KT TEMPO WS R27",
        "1 June 2026 KABC 011200Z 27010KT WS R27",
        "ABC UUA /OV ABC/TM 1200/RM LLWS -20KT",  # of any day
        "2026-06-01 ABC UA /OV ABC/TM 1200/RM NO LLWS ON FINAL, LLWS +10KT ON DEP",
    ],
)
def test_what_is_in_doubt_is_listed(read, line):
    files = read(CALM + line, YEAR)
    assert (files.reports(), [(each.source, each.text) for each in files.unread]) == (
        [],
        [("reports:2", line.rstrip("="))],
    )


def test_the_month_may_be_given(read):
    assert times(read("KABC 311200Z 27010KT WS R27", YEAR, month=datetime(2026, 7, 1, tzinfo=UTC))) == ["07-31 12:00"]


@pytest.mark.parametrize(
    ("fields", "found"),
    [
        ("ABC340001/TM 0132/FL010/TP C172/RM LLWS +15KT SHORT FINAL RWY 16", [("16", "arrival", 15)]),
        ("KABC/TM 0132/FLUNKN/TP B737/WV 27045KT/RM LLWS +/-15 KT SFC-008 DURC RY22", [("22", "departure", 15)]),
        ("2 S ABC/TM 0132/FL005/TP E170/RM 10-20 KT LOSS WIND SHEAR 300-500 FT", [(None, None, 20)]),
        ("RWY 4L/TM 0132/FLDURD/TP A320/TB MOD/RM LLWS SFC-010 WIND 270 AT 35KT", [("04L", "arrival", None)]),
        ("ABC/TM 0132/FL005/TP C172/RM NO LLWS DURD RWY 16", [("16", "arrival", 0)]),
        ("ABC/TM 0132/FL005/TP C172/TB NEG/RM SMOOTH", []),
        ("ABC090040/TM 0132/FL010/TP C172/RM LLWS -20KT", []),
        ("ABC/TM 0132/FL350/TP B737/RM WS +/-20KT", []),
    ],
)
def test_pilot_reports(read, fields, found):
    files = read(f"ABC UUA /OV {fields}")
    assert ([(each.runway, each.operation, each.change_kt) for each in files.reports()], files.unread) == (found, [])


def test_a_pilot_report_sent_after_midnight_is_of_the_day_before(read):
    report = "ABC UUA /OV ABC/TM 2355/RM LLWS -20KT"
    assert (
        times(read(f"202606010005 {report}", YEAR)) == times(read(f"UBUS01 KMSC 010005\n{report}=")) == ["05-31 23:55"]
    )


def test_a_table_from_a_spreadsheet(read):
    text = "Shear log\n\nDate;Time (UTC);RWY;Operation;Change (kt)\n"
    text += "01/06/2026;12:09;7;Landing;-17,5\n;;;;\n13/06/2026;8:00;all;;0\n"
    files = read(text, encoding="utf-16")
    assert [(each.runway, each.operation, each.change_kt) for each in files.reports()] == [
        ("07", "arrival", -17.5),
        (None, None, 0),
    ]
    assert times(files) == ["06-01 12:09", "06-13 08:00"]


@pytest.mark.parametrize(
    "cells",
    [
        "01/06/2026 12:09,27,arrival,20",
        "2026-06-01,27,arrival,20",
        "2026-06-01T12:09,27,arrival,",
        "2026-06-01T12:09,27,arrival,17,5",
    ],
)
def test_a_row_in_doubt_is_not_guessed_at(read, cells):
    files = read(f"time,runway,operation,change_kt\n2026-06-01T14:00+02:00,27,arrival,20\n{cells}\n")
    assert (times(files), [each.source for each in files.unread]) == (["06-01 12:00"], ["reports:3"])


@pytest.mark.parametrize("text", ["", "\x89HDF\r\n\x1a\n", "time (local),runway,operation,change_kt\n"])
def test_a_file_of_something_else_is_refused(read, text):
    with pytest.raises(InputError):
        read(text)
