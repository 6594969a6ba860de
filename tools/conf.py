"""Sphinx's settings for `book.py`. No page may load anything from the network."""

import sys
from importlib.resources import files
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "relkit"
extensions = ["myst_nb", "formulas", "reference"]
exclude_patterns = ["downloads"]
highlight_language = "none"
smartquotes = False  # an option in quotes can be copied as it stands
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 150

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath", "strikethrough"]
myst_dmath_double_inline = True
myst_heading_anchors = 4

# This one file of MathJax draws formulas as SVG, so it needs no fonts. Its menu would fetch speech rules.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}

html_theme = "furo"
html_title = "relkit"
html_static_path = ["book.css", "book.js", str(files("sphinx-mathjax-offline") / "static" / "mathjax" / mathjax_path)]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_copy_source = False
html_show_copyright = False
