"""The workbook as a reader meets it: in JupyterLab, in a real browser."""

import os
import shutil
from base64 import b64decode

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

import relkit as rk
from relkit.errors import Doubt
from tests.browser.lab import NO_BROWSER, PATIENCE, open_lab, widgets_on
from tools.chromium import find_browser

expect.set_options(timeout=1000 * PATIENCE)

TOY = """from relkit.app.widgets.explorer import Explorer, slider
def draw(ax, slope):
    ax.plot([0, 1], [0, slope])
    return f"<b>Slope {slope}"
Explorer(draw, slope=slider("Slope", 1, 9, value=4))"""
A4_WIDTH, A4_HEIGHT = 658, 986  # in pixels, inside the report's margins
LOG = """Forklift,Bay,Work,Date
412,North,CM,2023-02-14
415,South,CM,2023-03-27
412,South,PM,2023-05-02
412,North,CM,2023-06-19
421,North,CM,2023-08-22
421,South,PM,2023-11-03
415,South,CM,2024-02-01
"""
SEALS = "Serial;Time, h;Status\nA;1204,5;failed\nB;1911;failed\nC;2290;failed\nD;2500;running\nE;2500;running\n"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    browser = find_browser()
    if not browser:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(NO_BROWSER)
    with open_lab(tmp_path_factory.mktemp("lab"), browser) as lab:
        yield lab


@pytest.fixture(scope="module")
def your_data(lab):
    with lab.run("21-your-data.ipynb") as page:
        yield widgets_on(page)[0]


def shown(widget):
    """Return the pixels of a widget's picture, as the browser has decoded them."""
    copy = """picture => {
        const canvas = Object.assign(document.createElement("canvas"), {width: 400, height: 200});
        canvas.getContext("2d").drawImage(picture, 0, 0, 400, 200);
        return canvas.toDataURL().split(",")[1];
    }"""
    return b64decode(widget.picture.evaluate(copy))


def toy(lab, name, code=TOY):
    """Write a notebook with one widget, whose text does not change with the book's."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, lab.notebooks / name)
    return name


def test_a_chapter_runs_and_shows_each_widget_once(lab):
    with lab.run("01-life-laws.ipynb") as page:
        expect(widgets_on(page)[0].picture).to_be_visible()
        expect(page.locator(".jp-OutputArea [data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        expect(page.locator(".relkit-still:visible")).to_have_count(0)


def test_a_slider_changes_its_picture(lab):
    with lab.run(toy(lab, "slider.ipynb")) as page:
        widget = widgets_on(page)[0]
        expect(widget.caption).to_have_text("<b>Slope 4")
        expect(page.locator(".jp-OutputArea img:visible")).to_have_count(1)
        before = shown(widget)

        widget.nudge(widget.sliders[0], "ArrowRight")
        expect(widget.caption).to_have_text("<b>Slope 5")
        assert shown(widget) != before
        expect(page.get_by_role("slider", name="Slope")).to_have_attribute("aria-valuetext", "5")
        expect(widget.picture).to_have_attribute("alt", "Chart: its key numbers follow.")

        widget.nudge(widget.sliders[0], "ArrowLeft")
        assert shown(widget) == before


def test_a_number_may_be_typed_with_a_comma(lab):
    with lab.run(toy(lab, "typed.ipynb", TOY.replace("1, 9, value", "1, 50_000, value"))) as page:
        widget = widgets_on(page)[0]
        readout = widget.box.locator(".widget-readout")
        for typed, value in [("38,000", 38000), ("12 500", 12500)]:
            readout.fill(typed)
            readout.press("Enter")
            expect(widget.caption).to_have_text(f"<b>Slope {value}")


def test_a_saved_notebook_shows_its_picture_without_its_kernel(lab):
    with lab.run(toy(lab, "saved.ipynb")) as page:
        expect(widgets_on(page)[0].picture).to_be_visible()
        with page.expect_response(lambda reply: reply.request.method == "PUT" and "saved.ipynb" in reply.url):
            page.keyboard.press("Control+s")
    shutil.copy(lab.notebooks / "saved.ipynb", lab.notebooks / "reopened.ipynb")  # so that it gets a new kernel
    with lab.open("reopened.ipynb") as page:
        expect(page.get_by_text("model not found")).to_be_attached()
        expect(page.get_by_text("model not found")).to_be_hidden()
        expect(page.locator(".jp-OutputArea img:visible")).to_have_count(1)
        assert page.locator(".jp-OutputArea img").evaluate("picture => picture.naturalWidth") == 700
        expect(page.get_by_text("<b>Slope 4")).to_be_visible()


def test_an_upload_becomes_a_report_that_opens_with_no_network(lab, your_data, tmp_path):
    file, saved = tmp_path / "seals.csv", tmp_path / "report.html"
    file.write_text(SEALS, encoding="utf-8")
    answer = rk.report(file).answer
    your_data.upload(file)
    expect(your_data.caption).to_contain_text(answer)

    your_data.box.get_by_role("button", name="Make the report").click()
    with your_data.box.page.expect_download() as download:
        your_data.box.get_by_role("link", name="Download report.html").click()
    download.value.save_as(saved)

    with lab.browser.new_context(offline=True) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(saved.as_uri())
        expect(page).to_have_title("Reliability report: seals.csv")
        expect(page.locator("body")).to_contain_text(answer)
        expect(page.get_by_role("img")).to_be_visible()
        assert page.get_by_role("img").evaluate("picture => picture.naturalWidth") > 500
        assert [url for url in asked if not url.startswith("data:")] == [saved.as_uri()]


def test_a_bad_file_is_refused_in_plain_words(your_data, tmp_path):
    file = tmp_path / "bad.csv"
    file.write_text("hours,status\n120,failed\n340,failed\n<b>soon</b>,failed\n500,running\n", encoding="utf-8")
    your_data.upload(file)
    expect(your_data.caption).to_contain_text("Row 4, column 'hours': '<b>soon</b>'")
    expect(your_data.caption).to_be_in_viewport()
    expect(your_data.box.get_by_role("button", name="Make the report")).to_be_disabled()
    expect(your_data.box.page.locator("body")).not_to_contain_text("Traceback")


def test_a_doubt_is_settled_by_a_click_and_a_menu_changes_the_reading(your_data, tmp_path):
    file = tmp_path / "grouped.csv"
    file.write_text("hours,status,<i>zork\n120,F,2\n340,F,1\n410,F,3\n500,S,40\n", encoding="utf-8")
    your_data.upload(file)
    question = your_data.box.locator(".relkit-doubt", has_text="count units")
    expect(question).to_contain_text("<i>zork")
    expect(your_data.box.locator(".relkit-doubted", has_text="<i>zork")).to_contain_text("See question")

    question.get_by_role("button", name="counts the units").click()
    expect(your_data.caption).to_contain_text("6 failures")
    expect(question).to_have_count(0)
    expect(your_data.menu("<i>zork")).to_have_value("count")

    your_data.menu("status").select_option("ignore")
    expect(your_data.caption).to_contain_text("46 failures")

    your_data.box.get_by_role("button", name="Undo the last choice").click()
    expect(your_data.menu("status")).to_have_value("status")
    expect(your_data.caption).to_contain_text("40 suspensions")
    expect(your_data.box.page.locator(".jp-OutputArea-output", has_text="DataWarning")).to_have_count(0)


def test_a_repair_log_is_settled_by_clicks_and_the_next_file_starts_afresh(your_data, tmp_path):
    log, seals = tmp_path / "log.csv", tmp_path / "seals.csv"
    log.write_text(LOG, encoding="utf-8")
    seals.write_text(SEALS, encoding="utf-8")
    box, caption = your_data.box, your_data.caption
    your_data.upload(log)
    expect(caption).to_contain_text("Were they repaired")
    box.get_by_label("Kind of table").select_option("repair log")
    expect(box.get_by_label("In service since")).to_be_visible()
    for header in ("Bay", "Forklift"):
        your_data.menu(header).select_option("system")
        expect(box.get_by_text(f"column '{header}': system")).to_be_visible()
    for label, date in {"In service since": "2023-01-01", "As-of date": "2024-06-30"}.items():
        box.get_by_label(label, exact=True).fill(date)
        box.get_by_label(label, exact=True).press("Enter")
        expect(box.get_by_text(f"{label}: {date}")).to_be_visible()
    box.locator(".relkit-doubt", has_text="Work").get_by_role("button", name="leave out 'PM'").click()
    expect(caption).to_contain_text("Systems: 3, with 5 repairs")
    expect(box.locator(".relkit-doubt")).to_have_count(0)

    your_data.upload(seals)
    expect(caption).to_contain_text(rk.report(seals).answer)
    expect(box.get_by_label("Kind of table")).to_have_value("lifetimes")
    expect(box.get_by_text("Your choices")).to_have_count(0)


def test_the_answer_is_on_the_first_printed_page_however_many_questions_are_open(lab):
    doubts = [Doubt(f"Is column {n} {'very ' * 80}odd?", [{}] * 6, ["a reading " * 30] * 6) for n in range(12)]
    data = rk.LifeData.from_intervals([120, 340, 410], [120, 340, 410], doubts=doubts)
    with lab.browser.new_context(offline=True, viewport={"width": A4_WIDTH, "height": A4_HEIGHT}) as context:
        page = context.new_page()
        page.emulate_media(media="print")
        page.set_content(rk.report(data).to_html())
        expect(page.locator(".answer")).to_be_in_viewport(ratio=1)
        expect(page.locator(".readings")).to_have_count(12)
        assert page.locator(".question").bounding_box()["height"] < A4_HEIGHT / 4


def test_a_file_larger_than_jupyters_usual_limit_arrives_whole(your_data, tmp_path):
    file = tmp_path / "simulated.csv"
    lives = 1000 * np.random.default_rng(1).weibull(2, 900)
    rows = (f"{life:.1f},failed,{'no remark ' * 1500}\n" for life in lives)
    file.write_text("hours,status,remark\n" + "".join(rows), encoding="utf-8")
    assert file.stat().st_size > 12 * 2**20
    your_data.upload(file)
    expect(your_data.caption).to_contain_text("900 failures")
