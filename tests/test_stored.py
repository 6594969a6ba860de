"""What users stored with a released version opens whole. `stored/make.py` wrote the files, a folder a version."""

import copy
import io
import json
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import relkit as rk
from tests.stored.make import objects, pair

STORED = Path(__file__).parent / "stored"
VERSIONS = (1, 2)
SHOWN = {version: json.loads((STORED / f"{version}/reprs.json").read_text(encoding="utf-8")) for version in VERSIONS}


def opened(version, name):
    return pickle.loads((STORED / f"{version}/{name.replace(' ', '_')}.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return objects(VERSIONS[-1])


def assert_same_answers(stored, new):
    if isinstance(new, list):
        assert [law.sf(700) for law in stored] == pytest.approx([law.sf(700) for law in new], rel=1e-6)
        return
    if isinstance(new, pd.DataFrame):
        pd.testing.assert_frame_equal(stored, new)
        return
    assert type(stored) is type(new)
    frames = [each.to_frame() for each in (stored, new)]
    if isinstance(new, rk.Estimate):  # the releases did not store the arguments that were asked for
        frames = [frame.drop(columns=["fraction", "horizon"], errors="ignore") for frame in frames]
    assert frames[0].shape == frames[1].shape
    assert "<table" in stored._repr_html_()
    assert len(getattr(stored, "alternatives", ())) == len(getattr(new, "alternatives", ()))
    if hasattr(new, "quantile"):
        mine, theirs = stored.quantile(0.001), new.quantile(0.001)
        assert (mine.lower, mine.upper) == pytest.approx((theirs.lower, theirs.upper), rel=1e-4)


@pytest.mark.parametrize(("version", "name"), [(version, name) for version in VERSIONS for name in SHOWN[version]])
def test_a_released_pickle_opens_and_answers_as_a_new_result_does(version, name, fresh):
    old = opened(version, name)
    assert repr(old) == SHOWN[version][name]
    assert_same_answers(old, fresh[name])
    assert repr(pickle.loads(pickle.dumps(old))) == SHOWN[version][name]


class NameRecorder(pickle.Unpickler):
    def __init__(self, content):
        super().__init__(io.BytesIO(content))
        self.names = set()

    def find_class(self, module, name):
        self.names.add(f"{module}.{name}")
        return super().find_class(module, name)


@pytest.mark.parametrize("name", SHOWN[VERSIONS[-1]])
def test_a_new_pickle_names_nothing_internal(name, fresh):
    reader = NameRecorder(pickle.dumps(fresh[name]))
    restored = reader.load()
    assert {each for each in reader.names if each.startswith("relkit")} <= {"relkit.storage.restore"}
    assert repr(restored) == repr(fresh[name])
    assert_same_answers(restored, fresh[name])
    assert getattr(restored, "note", "") == getattr(fresh[name], "note", "")


def test_old_pickles_open_in_a_python_that_has_not_imported_relkit():
    code = "import pickle, sys; print(*(type(pickle.load(open(name, 'rb'))).__name__ for name in sys.argv[1:]))"
    files = [STORED / "1" / "threshold.pickle", STORED / "2" / "report_of_modes.pickle", STORED / "1" / "check.pickle"]
    run = subprocess.run([sys.executable, "-c", code, *files], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["Threshold", "Report", "Check"]


@pytest.mark.parametrize("version", VERSIONS)
def test_stored_results_keep_their_other_methods(version, fresh):
    def old(name):
        return opened(version, name)

    assert old("data").doubts == ()
    assert old("accelerated").at(130).mean_life().lower == pytest.approx(fresh["at a load"].mean_life().lower)
    assert old("limited").parameter("share").upper == pytest.approx(fresh["limited"].parameter("share").upper)
    assert old("modes").without("mode1").law.median() > old("modes").law.median()
    assert "unit 102" in old("one laser").mean_life().note
    for name in SHOWN[version]:
        if name.startswith("report"):
            assert old(name).answer == fresh[name].answer
            assert "<img" in old(name).to_html()
            assert json.dumps(old(name).to_dict())


def test_results_of_the_second_version_keep_their_other_methods(fresh):
    for name, ask in {
        "groups": lambda groups: groups.ratio(170, 180).lower,
        "chosen groups": lambda groups: groups.ratio("c", "a").lower,
        "repairs": lambda repairs: repairs.forecast(100).upper,
        "timed plan": lambda plan: plan.pass_chance(0.99),
        "stress_strength": lambda result: result.failure_bounds().upper,
        "data with doubts": lambda data: data.doubts[0].options,
    }.items():
        assert ask(opened(2, name)) == ask(fresh[name])


def test_components_that_share_a_fit_still_share_it_when_opened(fresh):
    test, modes = fresh["accelerated"], fresh["inspected modes"].modes
    for parts in ({"a": test.at(150), "b": test.at(170)}, {"a": modes["seal"], "b": modes["shaft"]}):
        system = rk.system(pair, **parts)
        assert pickle.loads(pickle.dumps(system)).quantile(0.1).lower == pytest.approx(system.quantile(0.1).lower)


@dataclass(frozen=True, repr=False)
class Uniform(rk.Law):
    width: float

    def _logpdf(self, t):
        return np.where(t < self.width, -np.log(self.width), -np.inf)

    def _logsf(self, t):
        return np.log1p(-np.minimum(t / self.width, 1))


def test_a_user_s_own_distribution_is_pickled_as_usual():
    system = rk.Series(Uniform(100.0), rk.Exponential(50))
    assert pickle.loads(pickle.dumps(system)) == copy.deepcopy(system) == system


def keys(item, path=()):
    if isinstance(item, dict):
        return {path} | {key for name, part in item.items() for key in keys(part, (*path, name))}
    return {key for part in item for key in keys(part, path)} if isinstance(item, list) else {path}


@pytest.mark.parametrize("version", VERSIONS)
def test_every_key_of_the_json_stays(version, fresh):
    stored = json.loads((STORED / f"{version}/report.json").read_text(encoding="utf-8"))
    assert keys(stored) <= keys(fresh["report"].to_dict())


@pytest.mark.parametrize("version", VERSIONS)
def test_a_saved_table_reads_back(version, fresh):
    table = rk.read(STORED / f"{version}/data.csv").to_frame()
    pd.testing.assert_frame_equal(table, fresh["data"].to_frame(), check_dtype=False)


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("version", VERSIONS)
def test_a_saved_notebook_runs_and_gives_its_answer(version, capsys, fresh):
    notebook, names = nbformat.read(STORED / f"{version}/report.ipynb.json", as_version=4), {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert fresh["report"].answer in re.sub(r"\s+", " ", capsys.readouterr().out)
