"""A reader's own campaign in the growth widget."""

from datetime import UTC, datetime

import pytest

import relkit as rk


@pytest.mark.parametrize(("mark", "encoding"), [(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16")])
def test_a_csv_file_replaces_the_example(mark, encoding):
    explorer = rk.widgets.rocket_growth()
    content = "Trial,Subsystem,Fixed\r\n1,4,No\r\n\r\n3,9\r\n".replace(",", mark).encode(encoding)
    file = {"name": "a.csv", "type": "text/csv", "size": len(content), "last_modified": datetime.now(UTC)}
    explorer.controls["upload"].value = (file | {"content": memoryview(content)},)
    assert "Equivalent trials: 14.5. Random failures: 1" in explorer.text


@pytest.mark.parametrize(("rows", "message"), [("1,2,3", "more cells"), ("1,2\n1,3", "never ran")])
def test_a_bad_record_is_explained(rows, message):
    explorer = rk.widgets.rocket_growth()
    explorer.controls["failures"].value = f"trial,subsystem\n{rows}"
    assert message in explorer.text


def test_a_file_that_cannot_be_read_is_explained_and_leaves_the_record():
    explorer = rk.widgets.rocket_growth()
    before = explorer.text
    file = {"name": "a.csv", "type": "text/csv", "size": 9, "last_modified": datetime.now(UTC)}
    explorer.controls["upload"].value = (file | {"content": memoryview(b"trial,subsystem\n2,3\nsoon,4")},)
    assert "Row 3, column 'trial': 'soon'" in explorer.text
    explorer.controls["goal"].value = 0.8
    assert explorer.text.splitlines()[:3] == before.splitlines()[:3]


@pytest.mark.parametrize(
    ("right", "typed", "message"),
    [
        ("fixed", "fixd", "column 'fixd', but no column 'fixed'"),
        ("repeats", "repeets", "column 'repeets', but no column 'repeats'"),
        ("5,2,no,", "5,2,,no", "Row 4, column 'repeats': 'no'"),
        ("5,2,no,", "5,2", "Trial 5: fixed is blank"),
    ],
)
def test_a_typing_error_gives_no_bound(right, typed, message):
    explorer = rk.widgets.rocket_growth()
    box = explorer.controls["failures"]
    box.value = box.value.replace(right, typed)
    assert message in explorer.text
    assert "credible bound" not in explorer.text


@pytest.mark.parametrize("failures", [[], [rk.Failure(trial=250, subsystem=2, fixed=False)]])
def test_it_opens_on_a_given_campaign_and_says_that_the_box_is_not_saved(failures):
    campaign = rk.Campaign(trials=300, subsystems=50, always_on=[1, 50], failures=failures)
    text = rk.widgets.rocket_growth(campaign).text
    assert f"bound of {rk.fit_growth(campaign).reliability(side='lower').lower:.3f}" in text
    assert "not saved" in text


def test_only_a_campaign_is_taken():
    with pytest.raises(rk.DataError, match="must be a Campaign, not str"):
        rk.widgets.rocket_growth("failures.csv")


def test_tracing_the_random_failure_leaves_a_success_run():
    explorer = rk.widgets.rocket_growth()
    explorer.controls["traced"].value = True
    assert f"{13.6 / 14.6:.3f}, with a 90% lower credible bound of {0.1 ** (1 / 13.6):.3f}" in explorer.text
