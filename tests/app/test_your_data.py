"""The widget for a reader's own table, worked by its buttons and menus."""

import io
import re
from base64 import b64decode
from datetime import UTC, datetime
from html import unescape

import ipywidgets
import pytest

import relkit as rk

pytestmark = pytest.mark.filterwarnings("error::relkit.errors.DataWarning")

CODED = "hours,status\n120,2\n340,2\n410,2\n500,1\n500,1\n"
COUNTED = "hours,status,zork\n120,F,2\n340,F,1\n410,F,3\n500,S,40\n"
FLEET = (
    "unit,installed,failure date\nA,2020-01-01,2020-04-10\nB,2020-01-01,2020-07-19\nC,2020-01-01,2020-10-27\n"
    "D,2020-01-01,\nE,2020-01-01,\n"
)
LOG = "Zork,Bay,Date\n412,1,2023-02-14\n415,2,2023-03-27\n412,2,2023-06-19\n421,1,2023-08-22\n415,1,2023-12-01\n"
CODE = re.compile(r"\w=|--[a-z]|rk\.")


def parts(widget, kind=ipywidgets.Widget, style=None):
    found = [widget] if isinstance(widget, kind) and (not style or style in widget._dom_classes) else []
    return found + [part for child in getattr(widget, "children", ()) for part in parts(child, kind, style)]


class Page:
    def __init__(self, table):
        self.explorer = rk.widgets.your_data()
        self.explorer.controls["table"].value = table

    def styled(self, style):
        return parts(self.explorer.widget, style=f"relkit-{style}")

    @property
    def menus(self):
        return [column.children[0] for column in self.styled("column")]

    @property
    def roles(self):
        return [menu.label for menu in self.menus]

    @property
    def options(self):
        return [button for doubt in self.styled("doubt") for button in parts(doubt, ipywidgets.Button)]

    @property
    def html(self):
        return "\n".join(part.value for part in parts(self.explorer.widget, ipywidgets.HTML))

    @property
    def text(self):
        return " ".join(self.explorer.text.split())

    def control(self, label, within=None):
        found = parts(within or self.explorer.widget)
        return next(part for part in found if getattr(part, "description", "") == label)

    def upload(self, content):
        file = {"name": "a.csv", "type": "", "size": len(content), "last_modified": datetime.now(UTC)}
        self.explorer.controls["upload"].value = ({**file, "content": memoryview(content)},)

    def assign(self, word, meaning):
        row = next(row for row in self.styled("word") if repr(word) in unescape(row.children[0].value))
        self.control(meaning, row).click()

    def answers_as(self, failures, survivors):
        """Say whether B10 is that of the lives which the table was meant to hold."""
        b10 = re.search(r"fail by ([\d,.]+)", self.text)
        truth = rk.fit(rk.LifeData(failures, survivors), "weibull").law.ppf(0.1)
        return bool(b10) and float(b10[1].replace(",", "")) == pytest.approx(truth, rel=0.005)  # three digits show


def test_the_menus_show_what_was_understood():
    page = Page("serial,hours,status\nA,120,F\nB,340,F\nC,500,S\n")
    assert page.roles == ["ignore", "lifetime", "status"]
    assert not page.styled("doubt")
    assert page.answers_as([120, 340], [500])


@pytest.mark.parametrize(
    ("table", "column", "failures", "survivors"),
    [(CODED, 1, [120, 340, 410], [500] * 2), (COUNTED, 2, [120, 120, 340, 410, 410, 410], [500] * 40)],
)
def test_a_doubt_is_marked_settled_by_a_click_and_undone(table, column, failures, survivors):
    page = Page(table)
    opening, right = page.text, []
    for at in range(len(page.options)):
        assert page.styled("column")[column] in page.styled("doubted")
        page.options[at].click()
        right.append(page.answers_as(failures, survivors) and not page.styled("doubt"))
        page.control("Undo the last choice").click()
        assert page.text == opening
    assert right.count(True) == 1


def test_a_menu_gives_a_role_and_takes_it_away():
    page = Page("hours,status,count,cycles\n120,F,2,15\n340,F,1,31\n500,S,3,77\n")
    page.menus[0].label = "lifetime"
    page.menus[2].label = "ignore"
    assert page.answers_as([120, 340], [500])
    page.menus[3].label = "lifetime"
    assert page.roles == ["ignore", "status", "ignore", "lifetime"]
    assert page.answers_as([15, 31], [77])
    page.menus[1].label = "ignore"
    assert page.answers_as([15, 31, 77], [])


@pytest.mark.parametrize(
    ("table", "roles"),
    [
        ("hours,failure mode\n120,seal\n340,gear\n500,none\n", ["lifetime", "status"]),
        (
            "Month,Shipped,2024-02,2024-03,2024-04\n2024-01,100,3,3,5\n2024-02,140,,2,4\n2024-03,150,,,4\n",
            ["ignore", "count", "returns", "returns", "returns"],
        ),
    ],
)
def test_a_column_that_counted_is_not_shown_as_ignored(table, roles):
    assert Page(table).roles == roles


@pytest.mark.parametrize(
    ("typed", "shape"), [("1,5", 1.5), ("1,5-3", (1.5, 3)), ("1.5,3", (1.5, 3)), ("1, 3", (1, 3)), ("1.5 3", (1.5, 3))]
)
def test_the_box_of_the_shape_takes_a_range(typed, shape):
    page = Page("hours,status\n" + "1000,S\n" * 10)
    page.explorer.controls["shape"].value = typed
    assert rk.report(rk.LifeData(censored=[1000] * 10, unit="hours"), shape=shape).answer in page.text


@pytest.mark.parametrize(
    "table",
    [
        "hours\n120\n340\n500\n",
        COUNTED,
        "from,to,count\n0,100,2\n100,200,5\n200,,9\n",
        "hours,failure mode\n120,seal\n340,gear\n500,none\n",
        "installed,removed,status\n2020-01-01,2020-04-10,F\n2020-02-01,2020-07-19,F\n2020-03-01,2020-10-27,S\n",
        "Month,Shipped,2024-02,2024-03,2024-04\n2024-01,100,3,3,5\n2024-02,140,,2,4\n2024-03,150,,,4\n",
        "system,time,event,cost\nA,10,repair,5\nA,30,end,\nB,15,repair,7\nB,25,repair,2\nB,40,end,\n",
    ],
)
def test_ignore_always_has_an_effect(table):
    page = Page(table)
    opening = page.text
    in_use = [at for at, role in enumerate(page.roles) if role != "ignore"]
    assert in_use
    for at in in_use:
        page.menus[at].label = "ignore"
        assert page.roles[at] == "ignore"
        assert page.text != opening
        page.control("Undo the last choice").click()


def test_an_ignored_column_takes_a_role_again_and_can_still_name_the_groups():
    page = Page(COUNTED)
    assert page.roles[2] == "undecided"
    page.menus[2].label = "ignore"
    assert not page.styled("doubt")
    page.menus[2].label = "count"
    assert page.answers_as([120, 120, 340, 410, 410, 410], [500] * 40)
    data = rk.read(io.StringIO(COUNTED), ignore="zork")
    assert (data.n_units, data.columns.zork.tolist(), data.doubts) == (4, [2, 1, 3, 40], ())


def test_a_new_file_starts_afresh():
    page = Page("distance,status\n120,F\n340,F\n500,S\n")
    typed = {"reading": "unit=km", "shape": "2", "forecast": "100", "costs": "1 5", "law": "weibull", "confidence": 0.8}
    for name, value in typed.items():
        page.explorer.controls[name].value = value
    assert " km" in page.text
    content = b"time (h),status\n120,F\n340,F\n410,F\n500,S\n"
    page.upload(content)
    fresh = Page("x\n1\n")
    fresh.upload(content)
    assert page.text == fresh.text
    assert " km" not in page.text


def test_a_repair_log_is_settled_by_menus_and_boxes():
    page = Page(LOG)
    page.control("Kind of table").label = "repair log"
    page.menus[1].label = "system"
    page.menus[0].label = "system"
    page.control("In service since").value = "2020-01-01"
    page.control("As-of date").value = "2024-01-01"
    page.control("Log begins").value = "2023-01-01"
    assert not page.styled("doubt")
    assert "Systems: 3, with 5 repairs" in page.text
    assert "From age 1,096 to 1,461 days a system needs 1.67 repairs" in page.text  # five among three systems
    page.control("Kind of table").label = "lifetimes"  # which drops the dates that only a log can have
    assert "has no use" not in page.text


@pytest.mark.parametrize(
    ("table", "group"),
    [
        ("Trial of seals\n\nhours,lot\n120,A\n340,A\n\n410,\n500,B\n600,B\n", "lot"),
        ("Trial of seals\n\nhours,lot\n120,A\n340,A\n\n0,B\n500,B\n600,B\n", ""),
        ("Trial of seals\n\nhours,lot\n120,A\n340,A\n\n0,B\n500,B\n600,B\n", "lot"),
    ],
)
def test_a_row_is_numbered_as_in_the_file(table, group):
    page = Page(table)
    page.explorer.controls["law"].value = "weibull"
    page.explorer.controls["group"].value = group
    assert "Row 7 " in page.text


def test_status_words_are_assigned_by_clicking():
    page = Page("hours,status\n120,Zork\n340,Blip\n410,Zork\n500,Quux\n")
    for word, meaning in [("Zork", "survived"), ("Blip", "failed"), ("Quux", "survived"), ("Zork", "failed")]:
        page.assign(word, meaning)
    assert page.answers_as([120, 340, 410], [500])


def test_an_as_of_date_is_asked_for_and_can_be_mended():
    page = Page(FLEET)
    page.control("As-of date").value = "soon"
    assert "the box “As-of date” is 'soon'" in page.text
    page.control("As-of date").value = "2021-01-01"
    assert page.answers_as([100, 200, 300], [366, 366])


def test_a_new_table_or_upload_clears_the_choices():
    page = Page(COUNTED)
    page.menus[2].label = "count"
    page.explorer.controls["table"].value = COUNTED + "600,S,7\n"
    assert "Your choices" not in page.html
    page.menus[2].label = "count"
    page.upload(b"hours\n1\n2\n4\n")
    assert page.answers_as([1, 2, 4], [])


def test_the_report_uses_the_settled_reading():
    page = Page(COUNTED)
    page.menus[2].label = "count"
    page.control("Make the report").click()
    saved = b64decode(re.search(r"text/html;base64,([^\"]+)", page.html)[1]).decode()
    assert "count=3" in saved
    assert "40 suspensions" in saved


def test_reading_options_still_work_from_code():
    page = Page(CODED)
    assert {"table", "upload", "law", "shape", "confidence", "reading"} <= set(page.explorer.controls)
    page.assign("2", "survived")
    page.explorer.controls["reading"].value = "failed=2 censored=1"
    assert page.answers_as([120, 340, 410], [500] * 2)


def test_a_users_text_stays_text():
    page = Page('hours,"<i>a</i>"\n120,<i>b</i>\n340,"""><i>c"\n500,<i>b</i>\n')
    page.menus[1].label = "status"
    assert "&lt;i&gt;b" in page.html
    assert "<i>" not in page.html
    quoted = "give time=3 (--law exponential)"
    assert quoted in Page(f"hours,status\n120,F\n340,F\n{quoted},F\n500,S\n").text


@pytest.mark.parametrize(
    "table",
    [
        CODED,
        COUNTED,
        FLEET,
        "hours,status\n120,F\n500,S\n",
        "hours,status\n120,S\n500,S\n",
        "hours,status\n120,F\n120,F\n",
        "hours,status\n120,F\n340,\n500,S\n",
        "hours,status,mode,celsius\n120,F,seal,80\n340,F,gear,90\n500,S,,80\n",
        "hours,site\n120,a\n340,b\n500,c\n",
        "name,site\na,b\nc,d\n",
        "1,200\n2,300\n",
        "start,end\n01/02/2020,03/04/2021\n02/02/2020,05/06/2021\n",
        "hours,status\n120,F,7,8\n340,F\n",
    ],
)
def test_it_speaks_of_its_controls(table):
    page = Page(table)
    said = [page.text, re.sub("<[^>]*>", "", page.html), *(button.description for button in page.options)]
    assert not CODE.search(" ".join(said))


def test_replaced_controls_are_closed():
    page = Page(COUNTED)
    menu = page.menus[2]
    menu.label = "count"
    assert menu.comm is None
    assert menu.layout.comm is None
