"""The student pack: all that a student needs, with no repository and no master."""

import importlib
import inspect
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import FunctionType
from typing import Any

import nbformat

from tools.book.layout import ROOT, notebooks, pages
from tools.book.terms import glossary, pattern
from tools.labs.masters import write_student_versions

SETUP = """# Multi-Robot Coverage Control: start here

You need Python 3.11.5 to 3.13, and the network for the third line below. In a terminal, in this
folder, type:

```text
python -m venv .venv
source .venv/bin/activate
pip install -r requirements.txt
jupyter lab
```

On Windows the second line is `.venv\\Scripts\\activate`. On some machines the first must begin with
`python3`. On later days you need only the second line and the last.

| Folder | Holds |
|---|---|
| `book` | The chapters, as notebooks, and the appendices. Begin with `index.ipynb`. |
| `labs` | The labs. Each says which chapter it needs, and what to hand in. |

In a chapter, choose *Run → Run All Cells*. That takes under a minute. In a lab, it stops at the
first part that you have not yet solved.

| What you see | What to do |
|---|---|
| `ModuleNotFoundError: gpcov_lite` | Close Jupyter, and type the second line before the last. |
| A static picture in place of a widget | Run the cell again. If that fails, restart Jupyter. |
| `ensurepip` is missing | On Debian and Ubuntu, install the package `python3-venv`. |

`book/setup.md` has more remedies.
"""


def plain_reference() -> str:
    """The API reference, with each of the site's directives turned into what it stands for."""

    def entries(block: re.Match[str]) -> str:
        (module,) = re.findall(r"currentmodule:: (\S+)", block[1])
        found = re.findall(r"auto\w+:: (?:([\w.]+)\.)?(\w+)", block[1])  # some name their module
        things = {
            name: getattr(importlib.import_module(own or module), name) for own, name in found
        }
        return "\n".join(_entry(name, thing) for name, thing in things.items())

    text = (ROOT / "book/api.md").read_text(encoding="utf-8")
    return re.sub(r"(?s)```\{eval-rst\}(.*?)```", entries, text)


def _entry(name: str, thing: Any, heading: str = "###") -> str:
    """A function's or a class's arguments and description, and those of its methods."""
    try:
        given = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
        arguments = str(inspect.Signature([p.replace(annotation=p.empty) for p in given]))
    except ValueError:  # an exception has none of its own
        arguments = ""
    text = f"{heading} `{name}`\n\n````text\n{name}{arguments}\n\n{inspect.getdoc(thing)}\n````\n"
    for member, method in vars(thing).items() if isinstance(thing, type) else ():
        if isinstance(method, FunctionType | classmethod) and member[0] != "_" and method.__doc__:
            text += "\n" + _entry(f"{name}.{member}", getattr(thing, member), "####")
    return text


def plain_index() -> str:
    """The chapters in which each of the glossary's terms is used."""
    prose = {
        path: " ".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")
        for path in notebooks()
        if path.name[0].isdigit()
    }
    lines = ["# Index", "", "These are chapters. A bold one defines the term.", ""]
    for term in sorted(glossary(), key=str.lower):
        links = []
        for path, text in prose.items():
            if re.search(rf"(?i)(?<![\w-]){pattern(term)}\b", text):
                bold = "**" * bool(re.search(rf"(?i)\*\*{pattern(term)}\*\*", text))
                links.append(f"[{bold}{int(path.name[:2])}{bold}]({path.name})")
        lines += [f"- {term}: {', '.join(links)}"] if links else []
    return "\n".join(lines) + "\n"


def write_pack(folder: Path) -> Path:
    """Write the pack as a folder, and as a zip beside it, whose path is returned."""
    shutil.rmtree(folder, ignore_errors=True)
    write_student_versions(folder / "labs")
    (folder / "book").mkdir()
    for page in pages():
        for path in ROOT.glob(f"{page}.*"):
            shutil.copy(path, folder / "book")
    for name, text in {"api.md": plain_reference(), "terms.md": plain_index()}.items():
        (folder / "book" / name).write_text(text, encoding="utf-8")
    with tempfile.TemporaryDirectory() as source:  # a copy, so that nothing stale gets in
        shutil.copytree(ROOT / "gpcov_lite", Path(source, "gpcov_lite"))
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, source)
        build = [sys.executable, "-m", "uv", "-q", "build", "--wheel", "--no-build-isolation"]
        subprocess.run([*build, "-p", sys.executable, "-o", folder, source], check=True)
    (folder / ".gitignore").unlink(missing_ok=True)
    (wheel,) = folder.glob("*.whl")
    shutil.copy(ROOT / "requirements.txt", folder / "versions.txt")
    shutil.copy(ROOT / "LICENSE", folder)
    package = f"./{wheel.name}[learning]"
    needs = ["-c versions.txt", package, "ir-sim", "jupyterlab", "scikit-learn"]
    (folder / "requirements.txt").write_text("\n".join(needs) + "\n", encoding="utf-8")
    (folder / "README.md").write_text(SETUP, encoding="utf-8")
    return Path(shutil.make_archive(str(folder), "zip", folder.parent, folder.name))
