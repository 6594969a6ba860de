"""The standard comparison of groups: the ratio of each group's lifetimes to those of a reference group.

With k ratios, each interval has the confidence level 1 - (1 - confidence) / k. By Bonferroni's inequality all k then
cover their true values together with a probability of at least `confidence`.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.parameters import fitted_parameters
from relkit.app.reports.analysis.phrases import bounded_side, distribution_name, interval, with_confidence
from relkit.app.reports.analysis.result import AnalysisResult, ResultTable
from relkit.app.reports.analysis.selection import ModelSelection, Selected
from relkit.data.life_data import LifeData
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import percent, significant
from relkit.inference.estimate import Estimate, as_record
from relkit.messages import PythonAdvice, Words, sentences
from relkit.methods.groups import Groups, fit_groups

_SIGNIFICANCE = 0.05  # of the test of a common shape
_TESTS = {
    "same_law": "One distribution for all",
    "common_shape": "One shape for all",
    "log_rank": "Log-rank (nonparametric)",
}


def compare_groups(data: LifeData, options: AnalysisOptions) -> AnalysisResult:
    """Fit the groups that a column names."""
    selection = ModelSelection(partial(fit_groups, data, group=options.group), (), options.distribution)
    return groups_result(selection.select("The intervals"), options)


def groups_result(selected: Selected[Groups], options: AnalysisOptions) -> AnalysisResult:
    """Compare each group with the first that has failures."""
    groups, close, account = selected
    law = next(iter(close))
    reference = next(iter(groups.laws))
    others = [name for name in groups.samples if name != reference]
    assumptions: list[Words] = [
        account,
        "The groups share one shape, so that the same ratio applies to early and late failures.",
        "The units differ only in their group: they were made, used and observed in the same way.",
    ]
    level = options.confidence
    if len(others) > 1:
        level = 1 - (1 - options.confidence) / len(others)
        assumptions.append(
            f"The {len(others)} intervals have a joint confidence level of {percent(options.confidence)}, "
            "by Bonferroni's correction."
        )
    ratios = {name: groups.ratio(name, reference, confidence=level, side=options.side) for name in others}
    return AnalysisResult(
        kind="groups",
        data=groups.data,
        model=groups,
        answer=" ".join(_ratio_sentence(name, reference, ratio) for name, ratio in ratios.items()),
        title=f"Ratios of lifetimes under the {distribution_name(law)} distribution",
        estimates={f"Life of {name!r} over {reference!r}": ratio for name, ratio in ratios.items()},
        facts={
            "law": law,
            "laws_spanned": list(close) if groups.alternatives else [law],
            "ratios": [{"group": name, "over": reference, **as_record(ratio)} for name, ratio in ratios.items()],
        },
        headline=groups._headline(),
        parameters=fitted_parameters(groups, options),
        tables={"groups": _separate_fits(groups), "tests": _tests(groups)},
        assumptions=assumptions,
        warnings=list(_unequal_shapes(groups)),
        law=law,
        spanned=tuple(close) if groups.alternatives else (),
    )


def _ratio_sentence(name: str, reference: str, ratio: Estimate) -> str:
    """Say whether the ratio of one group's lifetimes to the reference's shows a difference, and give its interval."""
    side = bounded_side(ratio)
    if side is None:
        return f"The data gives no confidence bound on the ratio of the lifetimes of {name!r} and {reference!r}."
    confident = with_confidence(ratio.confidence, digits=4)  # Bonferroni's level may be a recurring decimal
    times = interval(ratio, partial(significant, digits=3), side)
    if ratio.lower <= 1 <= ratio.upper:
        return f"No difference is shown: {confident}, {name!r} lasts {times} times as long as {reference!r}."
    about = "" if np.isnan(ratio.value) else f" (a ratio of about {significant(ratio.value, 3)})"
    differs = "lasts longer than" if ratio.lower > 1 else "fails sooner than"
    return f"{name!r} {differs} {reference!r}{about}: {confident}, it lasts {times} times as long."


def _separate_fits(groups: Groups) -> ResultTable:
    caption = "Each group is fitted alone, with its own shape. A dash marks a group with too few failures for that."
    return ResultTable("The groups", groups.to_frame().rename(columns={"B10": "b10"}), caption)


def _tests(groups: Groups) -> ResultTable:
    rows = {}
    for key in _TESTS:
        with suppress(NoEstimateError, DataError):
            test = getattr(groups, key)
            rows[key] = [test.statistic, test.p_value]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["statistic", "p_value"]).rename_axis("test")
    caption = "A small p-value is evidence against the hypothesis. A test that the data does not allow is left out."
    return ResultTable("Tests", frame, caption, tuple(_TESTS[key] for key in rows))


def _unequal_shapes(groups: Groups) -> Iterator[Words]:
    with suppress(NoEstimateError):
        p_value = groups.common_shape.p_value
        if p_value <= _SIGNIFICANCE:
            yield sentences(
                f"The groups do not seem to share one shape (p = {p_value:.2g}), so the ratio of their lifetimes "
                "depends on the fraction that has failed.",
                PythonAdvice("compare_b10", "In rk.fit_groups, ratio(..., fraction=0.1) compares their B10 lives."),
            )
