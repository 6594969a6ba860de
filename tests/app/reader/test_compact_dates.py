"""Made-up tables with dates such as 20240131, and with other numbers that look like them."""

from io import StringIO

import pytest

import relkit as rk


def read(text, **keywords):
    return rk.read(StringIO(text.replace("|", "\n")), **keywords)


@pytest.mark.parametrize("noon", ["1200", "120000", "T120000Z", " 12:00", " 1200", "_1200"])
@pytest.mark.parametrize("no_date", ["", "00000000", "99991231"])
def test_lifetimes(noon, no_date):
    rows = f"20230101,20240101,20240131{noon}|20230102,20240201,20240302{noon}|20230105,20240301,{no_date}"
    data = read(f"Serial no,Install date,Failure date|{rows}", as_of="20240311")
    assert (data.failures.tolist(), data.censored.tolist()) == ([30.5, 30.5], [10])
    assert data.columns["Serial no"].tolist() == [20230101, 20230102, 20230105]


def test_the_year_may_come_last():
    assert read("Start date,Failure date|01012024,31012024|1022024,11022024").failures.tolist() == [10, 30]


def test_a_mistyped_date_is_refused():
    with pytest.raises(rk.DataError, match=r"Row 3.*'20240231' is not a valid date"):
        read("Start date,Failure date|20240101,20240131|20240101,20240231")


def test_lifetimes_stay_numbers():
    assert read("Cycles|20100115|19991201").failures.tolist() == [19991201, 20100115]


def test_order_numbers_are_no_dates():
    log = "Pump,INSTALL_DT,JOB_NO,JOB_DT|A,20240101,20240101,20240111|A,20240101,20240102,20240121"
    assert read(log, kind="repairs", as_of="2024-01-31")["time"].tolist() == [10, 20, 30]


def test_an_unknown_header_is_questioned():
    log, keywords = (
        "Pump,Kirjattu,Closed date|A,20240111,2024-01-12|A,20240121,2024-01-22",
        {"start": "2024-01-01", "as_of": "2024-01-31"},
    )
    with pytest.warns(rk.DataWarning) as caught:
        read(log, kind="repairs", **keywords)
    assert any("Are the numbers in column 'Kirjattu' dates" in str(each.message) for each in caught)
    assert read(log, kind="repairs", time=2, **keywords)["time"].tolist() == [10, 20, 30]
