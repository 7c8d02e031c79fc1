"""The manual's examples run, and its tables match the code. Run this file to rewrite those tables."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
from importlib.util import find_spec

import pytest
from commands import run_cli
from support import PUBLIC_MODULES, ROOT, signature_of

import eqopt
from eqopt.api.table import METHODS
from eqopt.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PEERS = {"pyspiel": r"pyspiel|open_?spiel", "pygambit": "pygambit", "nashpy": "nashpy", "cvxpy": "cvxpy"}
TABLE = re.compile(r"(?<=<!-- generated -->\n).*(?=<!-- end -->)", re.DOTALL)


def methods_table():
    concepts = {}
    for method in METHODS:
        needs = ", ".join(requirement.__name__.replace("_", " ") for requirement in method.needs)
        concept = f"`{method.concept.name}`" + ("*" if method.required else "")
        concepts.setdefault((method.name, method.summary, needs), []).append(concept)
    rows = [
        f"| `{name}` | {', '.join(own)} | {summary} | {needs} |\n" for (name, summary, needs), own in concepts.items()
    ]
    return (
        "| Method | Concepts | What it is | Needs |\n|---|---|---|---|\n"
        + "".join(rows)
        + "\n\\* With `--epsilon`, for quantal response with `--rationality`, "
        + "and for `stackelberg` with `--commitment pure`.\n"
    )


def first_paragraph(item):
    assert item.__doc__ and not item.__doc__.startswith(f"{item.__name__}("), f"{item.__name__} needs a docstring"
    return " ".join(inspect.cleandoc(item.__doc__).split("\n\n")[0].split()).replace("|", "\\|")


def api_tables():
    text = ""
    for module in PUBLIC_MODULES:
        text += f"\n## {module.__name__}\n\n| Name | What it is |\n|---|---|\n"
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            item = getattr(module, name)
            about = "The `player` of a chance node." if name == "CHANCE" else first_paragraph(item)
            text += f"| `{name}{signature_of(item)}` | {about} |\n"
    text += "\n## Commands\n\n| Command | What it does |\n|---|---|\n"
    commands = (command.callback for command in app.registered_commands)
    return text + "".join(f"| `eqopt {one.__name__}` | {first_paragraph(one)} |\n" for one in commands) + "\n"


GENERATED = {ROOT / "docs/solving.md": methods_table, ROOT / "docs/api.md": api_tables}


@pytest.mark.parametrize("page", GENERATED, ids=lambda page: page.name)
def test_generated_tables_are_current(page):
    assert TABLE.search(page.read_text())[0] == GENERATED[page]()


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def headings_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text().lower())
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def without_absent_peers(text):
    """The page with those sections blanked whose examples need a library that is not installed, and the libraries."""
    sections, absent = re.split(r"(?m)^(?=## )", text), set()
    for at, section in enumerate(sections):
        code = "\n".join(re.findall(r"(?m)^(?:>>>|\$ eqopt) .*", section))
        if missing := {peer for peer, sign in PEERS.items() if re.search(sign, code) and not find_spec(peer)}:
            sections[at] = "\n" * section.count("\n")
            absent |= missing
    return "".join(sections), absent


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    runnable, absent = without_absent_peers(text)
    examples = doctest.DocTestParser().get_doctest(runnable, {"__name__": "__main__"}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(verbose=False).run(examples).failed
    for command in re.findall(r"^\$ eqopt (.*)", runnable, re.MULTILINE):
        assert run_cli(*shlex.split(command)).returncode == 0, command
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in headings_of(linked), anchor
    if absent:
        pytest.skip(f"the sections that need {', '.join(sorted(absent))} were not run, and the rest passed")


def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(eqopt.__path__, "eqopt.") if "__main__" not in module.name]
    results = [doctest.testmod(importlib.import_module(name)) for name in ["eqopt", *names]]
    assert sum(result.attempted for result in results) and not any(result.failed for result in results)


def test_every_limit_is_documented():
    text = (ROOT / "docs/files.md").read_text()
    source = "".join(path.read_text() for path in (ROOT / "eqopt").rglob("*.py"))
    defined = re.findall(r'Limit\(\s*"(\w+)",\s*([\d_]+),', source)
    assert len(defined) == source.count('"EQOPT_MAX_'), "some limit is written in a way that this test cannot read"
    documented = re.findall(r"(?m)^\| `(EQOPT_MAX_\w+)` \| ([\d,]+) \|", text)
    assert sorted(documented) == sorted((variable, f"{int(default):,}") for variable, default in defined)


if __name__ == "__main__":
    for page, tables in GENERATED.items():
        page.write_text(TABLE.sub(lambda _, tables=tables: tables(), page.read_text()))
