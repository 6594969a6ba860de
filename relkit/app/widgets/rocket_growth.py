"""The widget of chapter 17: reliability growth in a test campaign, with its posterior density and credible bound."""

from dataclasses import replace
from io import BytesIO, StringIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relkit.app.plots.style import PALETTE
from relkit.app.reader import read
from relkit.app.widgets.controls import text_box, toggle, upload_for
from relkit.app.widgets.explorer import Explorer, choice, slider
from relkit.errors import DataError
from relkit.methods.growth.campaign import Campaign
from relkit.methods.growth.estimates import fit_growth
from relkit.methods.growth.failure import COLUMNS, Failure
from relkit.methods.pass_fail import pass_fail

_EXAMPLE = Campaign(
    trials=15,
    subsystems=10,
    always_on=[10],
    failures=[
        Failure(trial=2, subsystem=3),
        Failure(trial=4, subsystem=8),
        Failure(trial=5, subsystem=2, fixed=False),
        Failure(trial=7, subsystem=3, repeats=2),
        Failure(trial=9, subsystem=5),
    ],
)
_NOT_SAVED = "The box of failures is not saved. To keep a record, pass an rk.Campaign to this widget."
_HIDDEN = {**{str(count): count for count in range(5)}, "averaged": "average"}
_LEAST_SHOWN = 0.002  # the least reliability at which the density is drawn


def rocket_growth(campaign: Campaign | None = None) -> Explorer:
    """Explore the reliability growth of a test campaign, by default that of Solomonov and Sukhoruchenkov (2007).

    The failures can be edited in a box or read from a CSV file, but such changes are not saved with the notebook.

    >>> print(rocket_growth().text.splitlines()[1])
    Reliability reached: 0.863, with a 90% lower credible bound of 0.743
    """
    campaign = _EXAMPLE if campaign is None else campaign
    if not isinstance(campaign, Campaign):
        raise DataError(f"campaign must be a Campaign, not {type(campaign).__name__}. See Campaign.from_frame.")
    failures = text_box("Failures", _as_text(campaign), rows=7)
    upload = upload_for(failures)
    news: list[DataError | str] = []  # how the last file was read, or why it was not; shown until the next change

    def load(change: Any) -> None:
        for file in change.new:
            try:
                table = read(BytesIO(file["content"]), kind="growth")
            except DataError as error:
                news.append(error)
            else:
                failures.value = table.to_csv(index=False, float_format="%g", lineterminator="\n")
                news.append(f"\n{table.attrs['note']}")

    def draw(left: Axes, right: Axes, **values: Any) -> str:
        latest = news.pop() if news else ""
        if isinstance(latest, DataError):
            raise latest
        return f"{_draw(left, right, **values)}{latest}\n{_NOT_SAVED}"

    upload.observe(load, "value")
    return Explorer(
        draw,
        panels=2,
        trials=slider("Trials", 1, max(200, campaign.trials), value=campaign.trials),
        subsystems=slider("Subsystems", 1, max(40, campaign.subsystems), value=campaign.subsystems),
        hidden=choice("Hidden defects", _HIDDEN, value=0),
        traced=toggle("Random failures traced and fixed"),
        confidence=slider("Confidence", 0.5, 0.99, value=0.9, step=0.01),
        always_on=text_box("Always on", ", ".join(map(str, campaign.always_on))),
        goal=slider("Goal", 0.5, 0.99, value=0.9, step=0.01),
        failures=failures,
        upload=upload,
    )


def _as_text(campaign: Campaign) -> str:
    rows = [f"{f.trial},{f.subsystem},{'yes' if f.fixed else 'no'},{f.repeats or ''}" for f in campaign.failures]
    return "\n".join([",".join(COLUMNS), *rows])


def _subsystem_numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise DataError(f"Always on is {text!r}, but it must list subsystems by number, such as 9, 10.") from None


def _draw(left: Axes, right: Axes, *, hidden: int | str, confidence: float, goal: float, **record: Any) -> str:
    trials = record["trials"]
    always_on = _subsystem_numbers(record["always_on"])
    table = read(StringIO(record["failures"].rstrip() or "trial,subsystem"), kind="growth")
    campaign = Campaign.from_frame(table, trials=trials, subsystems=record["subsystems"], always_on=always_on)
    if record["traced"]:
        campaign = replace(campaign, failures=[replace(failure, fixed=True) for failure in campaign.failures])
    growth = fit_growth(campaign)
    estimate = growth.reliability(hidden=hidden, confidence=confidence, side="lower")

    mean, std, _ = growth.history(hidden=hidden).to_numpy().T
    edges = np.arange(trials + 1) + 0.5
    left.stairs(mean + std, edges, baseline=mean - std, fill=True, color=PALETTE[0], alpha=0.18, linewidth=0)
    left.stairs(mean, edges, baseline=None, color=PALETTE[0], linewidth=1.8)
    for fixed, mark, label in ((True, "o", "defect, fixed"), (False, "x", "random failure")):
        when = np.array([failure.trial for failure in campaign.failures if failure.fixed == fixed], dtype=int)
        left.plot(when, mean[when - 1], mark, color=PALETTE[1], markersize=7, markeredgewidth=2, label=label)
    left.set(title="Posterior mean ± standard deviation", xlabel="Trial", ylabel="Reliability", ylim=(0, 1))
    left.xaxis.set_major_locator(MaxNLocator(integer=True))
    left.legend(loc="lower right")

    # The density is drawn from five times as far below the estimate as the bound, or five standard deviations.
    start = max(_LEAST_SHOWN, estimate.value - 5 * (estimate.value - min(estimate.lower, estimate.value - std[-1])))
    edge = min(np.floor(5 * start) / 5, 0.8)  # in coarse steps, so that the curve moves and the axis stays
    x = np.union1d(np.linspace(max(edge, _LEAST_SHOWN), 1, 120), [max(estimate.lower, _LEAST_SHOWN)])
    density = growth.density(x, hidden=hidden)
    right.plot(x, density, color=PALETTE[0])
    right.fill_between(x, density, where=(x <= estimate.lower).tolist(), color=PALETTE[1], alpha=0.3, linewidth=0)
    right.axvline(estimate.lower, color=PALETTE[1], label="lower credible bound")
    right.axvline(goal, color="#555555", linestyle=":", label="goal")
    right.set(title="After the last trial", xlabel="Reliability", ylabel="Posterior density", yticks=[])
    right.set(xlim=(min(edge, goal - 0.01), 1), ylim=(0, 1.08 * density.max()))
    right.legend(loc="upper left")

    failed = len({failure.trial for failure in campaign.failures})
    binomial = pass_fail(trials, failed, confidence=confidence, side="lower").lower
    needed = growth.trials_needed(goal, hidden=hidden, confidence=confidence)
    skipped = f"\n{table.attrs['note']}" if table.attrs.get("_skipped_rows") else ""
    return (
        f"Equivalent trials: {growth.equivalent_trials:.1f}. Random failures: {growth.random_failures}\n"
        f"Reliability reached: {estimate.value:.3f}, with a {confidence:.0%} lower credible bound of "
        f"{estimate.lower:.3f}\nBinomial confidence bound, with no credit for fixes: {binomial:.3f}\n"
        f"Further successful trials for a lower bound of {goal:.2f}: {needed}{skipped}"
    )
