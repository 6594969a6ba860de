"""The labels of the widget's controls for reading a table, taken from the table of options."""

from relkit.app.options import OPTIONS, READING, ControlKind, WidgetControl


def _controls(kind: ControlKind) -> dict[str, WidgetControl]:
    rows = (OPTIONS[name] for name in READING)
    return {row.name: row.control for row in rows if row.control and row.control.kind == kind}


ROLES = {name: control.label for name, control in _controls("role").items()}  # which a column's menu offers
MEANINGS = {name: control.label for name, control in _controls("meaning").items()}  # of a status word
FORMATS = _controls("format")
BOXES = _controls("box")
# In a log of repairs these two roles may also be one date or age for all the systems.
_FOR_ALL_SYSTEMS = {
    "start": WidgetControl("box", "In service since", "year-month-day, for all"),
    "entry": WidgetControl("box", "Log begins", "year-month-day, or an age"),
}

# A column may be shown with one of these, but they cannot be chosen.
AS_OF = "as-of date"
RETURNS = "returns"  # a period's column in a warranty chart
UNDECIDED = "undecided"  # a column that has no role yet, and is in question


def roles_for(kind: str) -> dict[str, str]:
    """Return the roles that the columns of a kind of table may have, with their labels."""
    roles = {name: label for name, label in ROLES.items() if kind in OPTIONS[name].suits}
    return roles if kind == "life" else roles | {"time": "age or date" if kind == "repairs" else "time"}


def boxes_for(kind: str) -> dict[str, WidgetControl]:
    """Return the boxes that suit a kind of table, by their keywords."""
    boxes = {name: control for name, control in BOXES.items() if kind in OPTIONS[name].suits}
    return _FOR_ALL_SYSTEMS | boxes if kind == "repairs" else boxes
