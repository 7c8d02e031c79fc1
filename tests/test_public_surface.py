"""What was released keeps working: names, fields, signatures, flags and JSON keys.

`public_surface.txt` lists them, and lines are only ever added to it. Run this file to add those that the manual names.
"""

import contextlib
import inspect
import json
import re
import shlex
import tempfile

import pytest
import typer.main
from support import PUBLIC_MODULES, ROOT
from typer.testing import CliRunner

import eqopt
from eqopt.cli import app

PINNED = ROOT / "tests/public_surface.txt"
COMMANDS = [
    "branch chicken",
    "regions chicken",
    "solve kuhn -o kuhn.json",
    "solve kuhn --method cfr+ --iterations 10",
    "solve kuhn --concept qpe",
    "solve kuhn --method certificate",
    "solve chicken --all",
    "solve chicken --concept ce",
    "solve team_pennies --concept tmecor --team 1,2 --max-plans 1",
    "solve team_pennies --concept team-nash --team 1,2",
    "verify kuhn kuhn.json",
    "compare kuhn --methods lp,cfr+ --iterations 2 --strategies",
    "compare team_pennies --team 1,2 --methods belief-dag",
    "resolve kuhn kuhn.json --player 2",
    "diagnose kuhn kuhn.json",
    "abstract kuhn",
    "dominance prisoners_dilemma",
    "sweep kuhn --workers 1",
    "info kuhn --degeneracy",
    "info chicken",
    "games",
    "convert kuhn kuhn.efg",
]


def parameters(name, function):
    """A line for each, so that a new one at the end, or a new keyword, changes no other line."""
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        place = "" if one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD) else f"{position}: "
        if not one.name.startswith("_") or place:
            yield f"{name}({place}{one.replace(annotation=one.empty)})"


def members(name, kind, instance=None):
    declared = {key for base in kind.__mro__ for key in inspect.get_annotations(base)}
    inherited = set(dir(tuple)) | set(dir(dict)) | set(dir(Exception))
    for key in sorted({*dir(kind), *declared, *dir(instance)} - inherited):
        if not key.startswith("_"):
            yield f"{name}.{key}"
            if inspect.isroutine(member := getattr(kind, key, None)) and not hasattr(member, "attrname"):
                yield from parameters(f"{name}.{key}", member)


def results():
    """What users are handed, but cannot name."""
    game, model = eqopt.load("kuhn"), eqopt.Model("kuhn")
    solution, learned = eqopt.solve(game, "qpe"), eqopt.solve(game, method="cfr+", iterations=2)
    judgement = eqopt.verify(game, learned).judgements[0]
    row = eqopt.compare(game, methods=["cfr+"], iterations=2, strategies=True).results[0]
    return {
        "a tree": game,
        "a table": eqopt.load("chicken"),
        "a poker game": eqopt.load("suited_leduc"),
        "an infoset": game.infosets[0][0],
        "a sequence form": game.sequence_form,
        "a treeplex": game.sequence_form.treeplexes[0],
        "an equilibrium": solution.equilibria[0],
        "a trace point": learned.trace[0],
        "a judgement": judgement,
        "a check": judgement.checks[0],
        "a loss": judgement.evaluation.losses[0],
        "a comparison's row": row,
        "a difference": row.differences[0],
        "a draw": eqopt.solve("chicken", "ce").device[0],
        "a step": eqopt.eliminate_dominated("prisoners_dilemma").steps[0],
        "a security level": eqopt.maxmin(game),
        "a pulp view": model.to_pulp(),
    }


def python_names():
    for module in PUBLIC_MODULES:
        for name in module.__all__:
            item, name = getattr(module, name), f"{module.__name__}.{name}"
            yield name
            if callable(item):
                with contextlib.suppress(ValueError):  # an exception that keeps Python's constructor
                    yield from parameters(name, item)
            if inspect.isclass(item):
                yield from members(name, item)
    for name, result in results().items():
        yield from members(name, type(result), result)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for one in command.params:
            is_argument = one.param_type_name == "argument"
            takes = " (no value)" if getattr(one, "is_flag", False) else ""
            names = [one.name.upper()] if is_argument else [*one.opts, *one.secondary_opts]
            yield from (f"$ {name} {flag}{takes}" for flag in names)


def key_paths(value, path):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from key_paths(item, f"{path}/{key}")


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for command in COMMANDS:
            document = json.loads(CliRunner().invoke(app, [*shlex.split(command), "--json"]).stdout)
            yield from key_paths(document, f"JSON {document['format']}")
    yield from key_paths(eqopt.Model("kuhn").solve().to_dict(), "JSON eqopt-solution")


@pytest.fixture(scope="module")
def surface():
    return {*python_names(), *flags(), *json_keys()}


def test_nothing_released_is_lost_and_no_export_is_unlisted(surface):
    pinned = set(PINNED.read_text().splitlines())
    assert sorted(pinned - surface) == []
    exports = {f"{module.__name__}.{name}" for module in PUBLIC_MODULES for name in module.__all__}
    assert sorted((exports | {line for line in surface if line.startswith(("$", "JSON"))}) - pinned) == []


if __name__ == "__main__":
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md") if page.stem != "architecture")
    exports = {name for module in PUBLIC_MODULES for name in module.__all__}
    named = exports | set(re.findall(r"(?:`|(?<!self)\.)(\w+)\b", manual))
    documented = [line for line in python_names() if line.partition("(")[0].rpartition(".")[2] in named]
    lines = {*PINNED.read_text().splitlines(), *documented, *flags(), *json_keys()}
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)))
