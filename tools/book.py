"""Build the workbook as a site that works offline: `python tools/book.py`, with `--pdf` for the chapters in print too.

The chapters are shown with their stored outputs, and are not run. `conf.py`, beside this file, holds Sphinx's settings.
"""

import argparse
import json
import re
import subprocess
import sys
from base64 import b64encode
from pathlib import Path
from tempfile import TemporaryDirectory

import links
import printed
from chromium import find_browser

ROOT = Path(__file__).resolve().parents[1]
SITE = ROOT / "build" / "book"
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]+)")
FORMULA = re.compile(r'<(span|div) class="math[^>]*>.*?</\1>', re.DOTALL)  # whose TeX means little in a search's result
NOT_PROSE = re.compile(r'<(style|h1)\b.*?</\1>|<a class="reference download.*?</a>|<[^>]*>|¶', re.DOTALL)
CODE = re.compile("<pre>.*?</pre>", re.DOTALL)
# A row of the README's tables that starts a part, or that starts with a link to a chapter or a page.
ROW = re.compile(r"^\| *(?:\*\*(?P<part>[^*]+)\*\*|\[(?P<title>[^]]*)\]\((?P<path>[^):#]+)\))", re.MULTILINE)
CAPTION = re.compile(r"<p>(?=<strong>Figure \w+\.\d+\.)")
INSTALL = """# Get relkit

To run the chapters and move their sliders, you need Python 3.11 or later, and relkit itself:
<a href="{wheel}" download>{wheel}</a>. In the folder that holds that file, run:

```sh
python3 -m venv .venv
.venv/bin/python -m pip install "./{wheel}[lab]"
.venv/bin/relkit lab
```

On Windows, type `py` for `python3`, and `.venv\\Scripts\\` for `.venv/bin/`. The second command fetches JupyterLab and
the other packages that relkit uses, so it needs the network. The last copies the chapters into a folder of your
own, and opens the first. The package called `relkit` on PyPI is unrelated.
"""


def build(site: Path, options: list[str], *, pdf: bool = False) -> int:
    """Build the site in a folder, passing the options on to Sphinx, and return its exit status.

    With `pdf`, the front page links to the PDF, which the caller must then print.
    """
    with TemporaryDirectory() as scratch:
        source = Path(scratch) / "source"
        gather(ROOT, source, pdf=pdf)
        (source / "install.md").write_text(INSTALL.format(wheel=make_wheel(site).name), encoding="utf-8")
        folders = ["-c", str(Path(__file__).parent), "-d", str(Path(scratch) / "cache"), str(source), str(site)]
        status = subprocess.run([sys.executable, "-m", "sphinx", "-q", *options, *folders], check=False).returncode
    if status or not (site / "index.html").exists():  # an option such as --version makes Sphinx stop with no error
        return status or 1
    keep_texts(site)
    keep_downloads(site)
    mark_captions(site)
    links.add_links(site)
    return 0


def make_wheel(site: Path) -> Path:
    """Put the package in the site, for a reader who has nothing else."""
    command = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={site.resolve()}"]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True)
    return next(site.glob("*.whl"))


def parts(root: Path) -> dict[str, dict[Path, str]]:
    """Return each part's pages with their titles, as the README's tables list them, and then any that those lack."""
    found: dict[str, dict[Path, str]] = {"Start": {}}
    for row in ROW.finditer((root / "README.md").read_text(encoding="utf-8")):
        if row["part"]:
            found[row["part"]] = {}
        elif (root / row["path"]).exists():
            found[list(found)[-1]][root / row["path"]] = row["title"]
    listed = {page for pages in found.values() for page in pages}
    others = [page for pattern in ("notebooks/*.ipynb", "docs/*.md") for page in sorted(root.glob(pattern))]
    found["More"] = {page: page.stem for page in others if page not in listed} | {root / "README.md": "About relkit"}
    return found


def gather(root: Path, source: Path, *, pdf: bool = False) -> None:
    """Copy the pages and the files that they link to, and write the front page with the contents."""
    contents = parts(root)
    pages = [page for part in contents.values() for page in part]
    for file in {file for page in pages for file in [page, *linked(page)]}:
        if file.is_file() and file.is_relative_to(root):
            _write(source / file.relative_to(root), file.read_bytes())
    for page in pages:
        if page.suffix == ".ipynb":
            name = page.relative_to(root)
            _write(source / "downloads" / name, page.read_bytes())
            _write(source / name, for_the_site(page.read_bytes(), name))
    if (reference := source / "docs" / "reference.md").exists():
        reference.write_text(cross_referenced(reference.read_text(encoding="utf-8")), encoding="utf-8")

    menus = {
        name: [f"{title} <{page.relative_to(root).with_suffix('').as_posix()}>" for page, title in part.items()]
        for name, part in contents.items()
    }
    menus["Start"].append("install")
    menus["More"].insert(0, "api/index")
    trees = ["\n".join(["```{toctree}", ":hidden:", f":caption: {name}", "", *menus[name], "```"]) for name in menus]
    readme = (root / "README.md").read_text(encoding="utf-8")
    (source / "index.md").write_text("\n\n".join([front_page(readme, pdf=pdf), *trees]), encoding="utf-8")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def front_page(readme: str, *, pdf: bool) -> str:
    """Return the README's opening and its table of chapters, for a reader who installs nothing."""
    chapters = readme[readme.index("## The chapters") :].split("\n## ")[0]
    advice = (
        "Begin with [chapter 0](notebooks/00-start-here.ipynb), or find [the method for your data](docs/choosing.md). "
        "These pages show each widget's first picture. To move its sliders, [install relkit](install.md)."
    )
    if pdf:
        advice += ' The chapters are also <a href="relkit.pdf">one PDF</a>, for printing.'
    return "\n\n".join([readme.split("```")[0].strip(), advice, chapters])


def for_the_site(content: bytes, name: Path) -> bytes:
    """Return a notebook with its pictures' descriptions where Sphinx looks for them, and a link to download it.

    The cells in which a reader of the notebook writes an answer in words are left out.
    """
    notebook = json.loads(content)
    notebook["cells"] = [cell for cell in notebook["cells"] if "written" not in cell["metadata"].get("tags", [])]
    for cell in notebook["cells"]:
        if "alt" in cell["metadata"]:
            cell["metadata"]["mystnb"] = {"image": {"alt": cell["metadata"]["alt"]}}
    title, _, rest = "".join(notebook["cells"][0]["source"]).partition("\n")
    link = f"{{download}}`Download as a notebook </downloads/{name.as_posix()}>`"
    notebook["cells"][0]["source"] = f"{title}\n\n{link}\n{rest}"
    return json.dumps(notebook).encode()


def keep_texts(site: Path) -> None:
    """Store each page's words in one script, from which `book.js` gives the search its context."""
    texts = {}
    for path in sorted(site.rglob("*.html")):
        page = path.read_text(encoding="utf-8")
        if "<article" in page:
            content = FORMULA.sub("…", printed.article(page))
            prose_first = " ".join([CODE.sub("", content), *CODE.findall(content)])  # the first match is the context
            words = NOT_PROSE.sub("", prose_first)
            texts[path.relative_to(site).as_posix()] = f'<div role="main">{" ".join(words.split())}</div>'
    (site / "texts.js").write_text(f"window.pageTexts = {json.dumps(texts)};\n", encoding="utf-8")


def keep_downloads(site: Path) -> None:
    """Store each download in a script too, from which `book.js` saves it when the site is opened from a file."""
    for path in list(site.glob("_downloads/*/*")):
        script = f'saveFile({json.dumps(path.name)}, "{b64encode(path.read_bytes()).decode()}");\n'
        path.with_name(f"{path.name}.js").write_text(script, encoding="utf-8")


def mark_captions(site: Path) -> None:
    """Give a class to each paragraph that starts with the number of a figure."""
    for path in site.glob("notebooks/**/*.html"):
        path.write_text(CAPTION.sub('<p class="figure-caption">', path.read_text(encoding="utf-8")), encoding="utf-8")


def cross_referenced(page: str) -> str:
    """Link each name in a page's tables to its docstring. A row of two cells holds a module and its names."""

    def linked_row(row: re.Match[str]) -> str:
        module = re.fullmatch(r"\| `(\w+)` \|[^|]*\|", row[0])
        return re.sub(r"`(\w+)`", rf"{{py:obj}}`\1 <rk.{module[1] + '.' if module else ''}\1>`", row[0])

    return re.sub(r"^\|.*", linked_row, page, flags=re.MULTILINE)


def linked(page: Path) -> list[Path]:
    """List the local files that a page links to."""
    return [(page.parent / link).resolve() for link in LINK.findall(page.read_text(encoding="utf-8"))]


def main(arguments: list[str]) -> int:
    """Build the site afresh, put it in place of the last one once it is complete, and say where it is."""
    parser = argparse.ArgumentParser(
        prog="start.py book",
        description="Build the chapters and the manual as a site that works offline, in build/book.",
        epilog="Other options go to Sphinx: -W makes a warning an error.",
        allow_abbrev=False,
    )
    parser.add_argument("--pdf", action="store_true", help="also print the chapters, with Chromium or Chrome")
    chosen, options = parser.parse_known_args(arguments)
    browser = find_browser() if chosen.pdf else ""
    if browser is None:
        print("--pdf needs Chromium or Chrome. Install one, or set RELKIT_BROWSER to its path.", file=sys.stderr)
        return 1
    print(f"Building the book. This takes {'a few minutes' if browser else 'about a minute'}.", flush=True)
    SITE.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=SITE.parent) as scratch:  # on the same disk, so that a rename puts it in place
        draft = Path(scratch) / "new"
        try:
            status = build(draft, options, pdf=chosen.pdf)
            if browser and not status:
                printed.print_chapters(draft, browser)
        except subprocess.CalledProcessError as error:
            print(error.stderr or "", error, sep="\n", file=sys.stderr)
            status = 1
        if status:
            print("The build failed; the reason is above. Any earlier build is as it was.", file=sys.stderr)
            return status
        if SITE.exists():
            SITE.rename(Path(scratch) / "old")
        draft.rename(SITE)
    print(f"Open {(SITE / 'index.html').as_uri()}" + (f"\nWrote {SITE / 'relkit.pdf'}" if browser else ""))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
