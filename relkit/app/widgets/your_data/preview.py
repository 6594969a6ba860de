"""The part of the widget that shows how a table was read, and lets the user correct that."""

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

from relkit.app.options import OPTIONS, WidgetControl
from relkit.app.plots.style import PALETTE
from relkit.app.reader import preview
from relkit.app.reader.cells import Column
from relkit.app.reader.status_options import OTHERS
from relkit.app.reader.words import shown
from relkit.app.reports.loading import holds_repairs
from relkit.app.reports.wording import printable
from relkit.app.voices import IGNORE, MORE_OPTIONS, STATUS_WORDS, WIDGET, control_of, options_in
from relkit.app.widgets.controls import Control, choice, ipywidgets, text_box
from relkit.app.widgets.your_data.labels import AS_OF, FORMATS, MEANINGS, RETURNS, UNDECIDED, boxes_for, roles_for
from relkit.app.widgets.your_data.options import (
    Keywords,
    merged,
    role_choice,
    roles_of,
    status_word,
    word_choice,
    words_for,
)
from relkit.errors import DataError
from relkit.messages import Doubt, message_of

_ROWS, _LETTERS = 5, 60  # enough to recognise a column
_ALWAYS_FOLDED = ("skip_rows", "blank_cost")  # boxes that are seldom needed
_MOST_COLUMNS, _MOST_WORDS = 40, 12  # each is a live control, and hundreds would stall the page
_STYLE = f"""<style>
.relkit-table .widget-html-content {{ line-height: 1.6; min-width: 0 }}
.relkit-table .jupyter-button {{ width: auto; height: auto; white-space: normal; line-height: 1.4; padding: 5px 10px }}
.relkit-cell {{ overflow: hidden; text-overflow: ellipsis; white-space: pre; height: 1.6em; padding: 0 4px }}
.relkit-ignored .relkit-cell {{ opacity: 0.6 }}
.relkit-doubted {{ background: {PALETTE[1]}22 }}
.relkit-doubt {{ border-left: 4px solid {PALETTE[1]}; padding: 4px 8px; margin: 4px 2px }}
.relkit-table .jupyter-widget-Collapse-header {{ padding: 3px 8px; font-weight: normal }}
.relkit-table .jupyter-widget-Collapse-contents {{ padding: 6px }}
</style>"""


class TablePreview:
    """The first rows of a table with a menu over each column, the open questions, and the choices made so far.

    `on_change` is called after each choice. Set it to something that calls `show`.
    """

    def __init__(self, box: Control) -> None:
        self.choices: list[tuple[str, Keywords]] = []  # each in plain words, and as keywords
        self.keywords: Keywords = {}
        self.seen: Any = None  # the preview, kept until the table or a choice changes
        self._typed: Keywords = {}
        self.on_change: Callable[[], None] = lambda: None
        self._rows = ipywidgets.VBox()
        self._words = ipywidgets.VBox()
        self._formats = _row()
        self._words_fold = ipywidgets.Accordion([self._words], titles=[STATUS_WORDS])
        self._more_fold = ipywidgets.Accordion([ipywidgets.VBox([self._formats, box])], titles=[MORE_OPTIONS])
        parts = [ipywidgets.HTML(_STYLE, layout={"display": "none"}), self._rows, self._words_fold, self._more_fold]
        self.widget = ipywidgets.VBox(parts, layout={"max_width": "860px", "margin": "0 0 8px 10px"})
        for name in ("relkit-table", "tex2jax_ignore", "mathjax_ignore"):  # a user's dollar signs are not formulas
            self.widget.add_class(name)
        box.observe(lambda _: setattr(self._more_fold, "selected_index", 0), "value")  # to show what was typed

    def show(self, source: Any, typed: Keywords) -> None:
        """Read a table with the typed keywords and the choices, and show it. Refuse a file that holds no table."""
        retyped = {key for key in typed if typed[key] != self._typed.get(key)}  # these override earlier clicks
        self.choices = [(words, keywords) for words, keywords in self.choices if retyped.isdisjoint(keywords)]
        if self.seen and typed == self._typed:
            return
        self._typed = typed
        self.keywords = merged([typed, *(keywords for _, keywords in self.choices)])
        try:
            self.seen = preview(source, **self.keywords)
            if "kind" not in self.keywords and holds_repairs(self.seen.error):
                source.seek(0)
                self.keywords |= {"kind": "repairs"}
                self.seen = preview(source, **self.keywords)
        except DataError as error:
            self.show_no_table(error)
            raise
        self._lay_out(self.seen.doubts, self.seen.error)

    def show_no_table(self, error: DataError) -> None:
        """Show only the controls that may make the file readable."""
        self.seen = None
        self._lay_out(error.doubts, error)

    def forget(self) -> None:
        """Discard the choices and the preview, before another table is shown."""
        self._more_fold.selected_index = self._words_fold.selected_index = None
        self.choices = []
        self.seen = None

    def _choose(self, words: str, keywords: Keywords) -> None:
        self.choices.append((words, keywords))
        self.seen = None
        self.on_change()

    def _undo(self) -> None:
        self.choices = self.choices[:-1]
        self.seen = None
        self.on_change()

    @property
    def _roles(self) -> dict[str, int]:
        return roles_of(self.seen, self.keywords) if self.seen else {}

    @property
    def _kind(self) -> str:
        return str(self.keywords.get("kind", "life"))

    def _lay_out(self, doubts: tuple[Doubt, ...], error: DataError | None) -> None:
        columns: list[Column] = self.seen.columns if self.seen else []
        advised = {option.name for option in options_in(message_of(error))} if error else set()
        rows = [*self._grid(columns, doubts), *(self._question(at, doubt) for at, doubt in enumerate(doubts, 1))]
        boxes = boxes_for(self._kind)
        needed = {*advised, *self.keywords, *_offered_by(doubts)}
        if self._kind == "repairs":
            needed |= boxes.keys() - set(_ALWAYS_FOLDED)
        in_view = [self._box(keyword, control) for keyword, control in boxes.items() if keyword in needed]
        folded = [self._box(keyword, control) for keyword, control in boxes.items() if keyword not in needed]
        menus = [self._menu(keyword) for keyword in FORMATS if self._kind in OPTIONS[keyword].suits]
        top = _row(self._menu("kind"), *self._explanation(columns, doubts))
        _fill(self._rows, [top, *rows, _row(*in_view), *self._history()])
        _fill(self._formats, [*folded, *menus])
        self._lay_out_words(columns, advised, error)

    def _lay_out_words(self, columns: list[Column], advised: set[str], error: DataError | None) -> None:
        """List the words of the status column, and unfold them if an error concerns them."""
        status = next((column for column in columns if column.number == self._roles.get("status")), None)
        _fill(self._words, [] if status is None else list(self._word_rows(status)))
        self._words_fold.layout.display = "none" if status is None else None
        if advised & MEANINGS.keys() or (error and _offered_by(error.doubts) & MEANINGS.keys()):
            self._words_fold.selected_index = 0

    def _shown(self, columns: list[Column], doubts: tuple[Doubt, ...]) -> list[Column]:
        """Return the first columns, and any later column that has a role or is in question."""
        relevant = {*self._roles.values(), *(number for doubt in doubts for number in doubt.columns[:_MOST_COLUMNS])}
        return [column for at, column in enumerate(columns) if at < _MOST_COLUMNS or column.number in relevant]

    def _explanation(self, columns: list[Column], doubts: tuple[Doubt, ...]) -> Iterator[Control]:
        if not (kept := self._shown(columns, doubts)):
            return
        explanation = "The menus below say what each column holds."
        if (n_rows := len(kept[0].cells)) > _ROWS:
            explanation += f" {_ROWS} of {n_rows:,} rows are shown."
        if len(kept) < len(columns):
            explanation += f" Only {len(kept)} of the {len(columns)} columns are shown."
        yield _text(explanation)

    def _grid(self, columns: list[Column], doubts: tuple[Doubt, ...]) -> Iterator[Control]:
        """Yield the first rows of the table, if there is one."""
        if kept := self._shown(columns, doubts):
            yield ipywidgets.HBox([self._column(column, doubts) for column in kept], layout={"overflow": "auto"})

    def _column(self, column: Column, doubts: tuple[Doubt, ...]) -> Control:
        roles = self._roles
        asked = [str(at) for at, doubt in enumerate(doubts, 1) if column.number in doubt.columns]
        labels = {**roles_for(self._kind), "": IGNORE}
        role = next((key for key in labels if roles.get(key) == column.number), "")
        if not role and (found := self._found_as(column, is_in_question=bool(asked))):
            role = labels[found] = found
        options = [(label, key) for key, label in labels.items()]
        menu = ipywidgets.Dropdown(options=options, value=role, tooltip=column.label, layout={"width": "auto"})

        def choose(change: Any) -> None:
            keywords = role_choice(column.number, change.new, roles, self.keywords)
            self._choose(f"{column.label}: {labels[change.new]}", keywords)

        menu.observe(choose, "value")
        lines = [f"<b>{_cell(column.header or column.label)}</b>", *map(_cell, column.cells[:_ROWS])]
        if asked:
            lines.append(f"<b>{_cell('See question ' + ', '.join(asked))}</b>")
        box = ipywidgets.VBox([menu, ipywidgets.HTML("".join(lines))], layout={"flex": "0 0 138px"})
        if asked or not role:
            box.add_class("relkit-doubted" if asked else "relkit-ignored")
        return box.add_class("relkit-column")

    def _found_as(self, column: Column, *, is_in_question: bool) -> str:
        """Say how a column without one of the menu's roles is still used, so that "ignore" is a change for it."""
        if self._roles.get("as_of") == column.number:
            return AS_OF
        if column.number in self.seen.returns:
            return RETURNS
        if column.number in self.seen.used:
            return next((key for key, number in self._roles.items() if number == column.number), "used")
        return UNDECIDED if is_in_question else ""

    def _question(self, number: int, doubt: Doubt) -> Control:
        asked = WIDGET.words(doubt)

        def button(meaning: str, option: Keywords) -> Control:
            return _button(meaning, lambda: self._choose(f"{asked} Answer: {meaning}", option))

        buttons = map(button, doubt.meanings, doubt.options)
        question = ipywidgets.HTML(f"<b>Question {number}.</b> {escape(printable(asked))}")
        return ipywidgets.VBox([question, _row(*buttons)]).add_class("relkit-doubt")

    def _box(self, keyword: str, control: WidgetControl) -> Control:
        given = self.keywords.get(keyword)
        is_column = keyword in self._roles and isinstance(given, int)
        text = ",".join(map(str, given)) if isinstance(given, list) else str(given)
        box = text_box(control.label, "" if given is None or is_column else text, hint=control.hint)

        def choose(change: Any) -> None:
            typed = change.new.strip()
            self._choose(f"{control.label}: {typed or 'not given'}", {keyword: typed or None})

        box.observe(choose, "value")
        return box

    def _history(self) -> Iterator[Control]:
        """Yield the list of choices, if any were made."""
        if self.choices:
            items = "".join(f"<li>{escape(printable(words))}</li>" for words, _ in self.choices)
            listed = ipywidgets.HTML(f'Your choices:<ol style="margin: 0">{items}</ol>')
            yield ipywidgets.VBox([listed, _row(_button("Undo the last choice", self._undo))])

    def _menu(self, keyword: str) -> Control:
        control = control_of(keyword)
        options = dict(control.values) if keyword == "kind" else {"as found": "", **control.values}
        value = self.keywords.get(keyword, next(iter(options.values())))
        if value not in options.values():
            options[repr(value)] = value
        menu = choice(control.label, options, value=value)

        def choose(change: Any) -> None:
            words = next(words for words, option in options.items() if option == change.new)
            self._choose(f"{control.label}: {words}", {keyword: None if change.new == "" else change.new})

        menu.observe(choose, "value")
        return menu

    def _word_rows(self, column: Column) -> Iterator[Control]:
        labels: dict[str, str] = {}
        for cell in dict.fromkeys(column.cells):
            labels.setdefault(status_word(cell), shown(cell) if cell else "a blank cell")
            if len(labels) > _MOST_WORDS:
                labels = {**dict(list(labels.items())[:_MOST_WORDS]), OTHERS: "any other word"}
                break

        def button(word: str, meaning: str) -> Control:
            keywords = word_choice(column.number, word, meaning, self.keywords)
            made = _button(MEANINGS[meaning], lambda: self._choose(f"{labels[word]}: {MEANINGS[meaning]}", keywords))
            made.button_style = "primary" if word in words_for(meaning, self.keywords) else ""
            return made

        yield _text(f"Say what a word in {column.label} means, if it was not understood.")
        for word, label in labels.items():
            name = ipywidgets.HTML(_cell(label), layout={"width": "200px"})
            yield _row(name, *(button(word, meaning) for meaning in MEANINGS)).add_class("relkit-word")


def _offered_by(doubts: tuple[Doubt, ...]) -> set[str]:
    """Return the keywords in the possible answers to some questions."""
    return {keyword for doubt in doubts for option in doubt.options for keyword in option}


def _cell(text: str) -> str:
    safe = escape(printable(text[:_LETTERS]))
    return f'<div class="relkit-cell" title="{safe}">{safe}</div>'


def _text(words: str) -> Control:
    return ipywidgets.HTML(escape(printable(words)))


def _row(*controls: Control) -> Control:
    return ipywidgets.HBox(controls, layout={"flex_flow": "row wrap", "align_items": "center"})


def _button(words: str, clicked: Callable[[], None]) -> Control:
    button = ipywidgets.Button(description=printable(words))
    button.on_click(lambda _: clicked())
    return button


def _fill(box: Control, children: list[Control]) -> None:
    """Replace what a box holds. The kernel and the page keep a control until it is closed."""
    old = list(box.children)
    box.children = children
    while old:
        control = old.pop()
        old += getattr(control, "children", ())
        old += [part for name in ("layout", "style") if (part := getattr(control, name, None))]
        control.close()
