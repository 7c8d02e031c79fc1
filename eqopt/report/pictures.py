"""Drawings, plots and the page. matplotlib and jinja2 are imported only when one is made."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eqopt.basics.budget import Progress
from eqopt.basics.errors import InputError, quoted, whole
from eqopt.basics.files import PathLike, check_distinct, check_writable, write_text, writing
from eqopt.core.loading import GameLike, load
from eqopt.core.solution import Solution
from eqopt.core.verdict import Verdict
from eqopt.experiments.comparing import Comparison
from eqopt.experiments.regions import PayoffRegions
from eqopt.solvers.quantal.branch import QreBranch
from eqopt.solvers.quantal.fitting import QreFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from eqopt.report.canvas import Picture

PICTURE_SUFFIXES = (".svg", ".png", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")


def check_output(output: PathLike, suffixes: tuple[str, ...], *sources: object) -> None:
    """Before the work, so that a slip in the name costs nothing."""
    if not isinstance(output, str | os.PathLike):
        raise InputError(f"The output is a file's path, not {quoted(output)}.")
    check_writable(output)
    if Path(output).suffix.lower() not in suffixes:
        listed = " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))
        raise InputError(f"Cannot write {output}: end its name with {listed}.")
    for source in sources:
        if isinstance(source, str | os.PathLike):
            check_distinct(source, output)


def _saved(picture: Picture, output: PathLike | None) -> Picture:
    if output is not None:
        content = picture.encoded(Path(output).suffix.lower()[1:])
        with writing(output, binary=True) as file:
            file.write(content)
    return picture


def draw(
    game: GameLike,
    solution: Any = None,
    *,
    depth: int | None = None,
    equilibrium: int | None = None,
    output: PathLike | None = None,
) -> Figure:
    """Draw a game's tree or payoff table, with strategies and beliefs on it if you give them.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    solution : anything that `evaluate` takes, optional
    depth : int, optional
        Show only this many moves from the root. The default is as many as fit on a page. With a depth, a table is
        drawn as a tree.
    equilibrium : int, optional
        Of several equilibria, show only this one, counted from 0. By default each gets a panel, as far as they fit.
    output : str or path, optional
        Also save the figure, as .svg, .png or .pdf.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the solution does not fit the game, or the output cannot be written.

    Examples
    --------
    >>> figure = draw("matching_pennies", [[0.5, 0.5], [0.5, 0.5]])
    """
    if depth is not None:
        whole(depth, "The depth", 0)
    if equilibrium is not None:
        whole(equilibrium, "The equilibrium", 0)
    if output is not None:
        check_output(output, PICTURE_SUFFIXES, game)

    from eqopt.report.drawing import game_picture
    from eqopt.report.findings import measured

    loaded = load(game)
    answers = [] if solution is None else measured(loaded, solution)
    if equilibrium is not None and equilibrium >= len(answers):
        raise InputError(f"There is no such equilibrium: the solution has {len(answers):,}.")
    return _saved(game_picture(loaded, answers, depth, equilibrium), output)


def plot(
    comparison: Comparison | Solution | PayoffRegions | QreBranch | QreFit, *, output: PathLike | None = None
) -> Figure:
    """Plot how methods converge, payoff regions, or a branch of quantal response equilibria with the data fitted.

    Parameters
    ----------
    comparison : Comparison, Solution, PayoffRegions, QreBranch or QreFit
        The result of `compare`, or of `solve` with an iterative method, gives NashConv against iterations and time,
        and the bounds on the game's value. That of `qre_branch` or `fit_qre` gives probabilities against rationality,
        and that of `payoff_regions` the nested regions with the Nash equilibria marked.
    output : str or path, optional
        Also save the figure, as .svg, .png or .pdf.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the solution has no `trace`, or the output cannot be written.

    Examples
    --------
    >>> from eqopt import solve
    >>> figure = plot(solve("kuhn", method="cfr+", iterations=50))
    """
    if not isinstance(comparison, Comparison | Solution | PayoffRegions | QreBranch | QreFit):
        takes = "what eqopt.compare or eqopt.solve returns, or a result of payoff_regions, fit_qre or qre_branch"
        raise InputError(f"plot takes {takes}, not {quoted(comparison)}.")
    if isinstance(comparison, Solution) and not comparison.trace:
        raise InputError(f"{comparison.method} is not a learner, so it has no curve. Plot eqopt.compare(game).")
    if output is not None:
        check_output(output, PICTURE_SUFFIXES)

    from eqopt.report.plots import convergence_picture
    from eqopt.report.quantal_plot import branch_picture
    from eqopt.report.region_plot import region_picture

    if isinstance(comparison, PayoffRegions):
        return _saved(region_picture(comparison), output)
    if isinstance(comparison, QreBranch | QreFit):
        return _saved(branch_picture(comparison), output)
    return _saved(convergence_picture(comparison), output)


def write_report(
    game: GameLike,
    solution: Any = None,
    *,
    output: PathLike,
    compare: Comparison | bool | None = None,
    line: str = "",
    progress: Progress | None = None,
) -> Verdict:
    """Verify a solution, and write a self-contained HTML page about it.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    solution : anything that `verify` takes, optional
        By default the game is solved first.
    output : str or path
        A name that ends in .html or .htm.
    compare : Comparison or bool, optional
        A comparison to plot, or whether to run one. By default one is run if the game is small, two-player and
        constant-sum, and the solution has no `trace` of its own.
    line : str, default ""
        In structured poker, a betting line as `poker.decision` takes it. The page then covers what follows that line.
    progress : callable, optional

    Returns
    -------
    Verdict
        The one that the page shows.

    Raises
    ------
    InputError
        If the solution does not fit the game, or the output cannot be written.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     write_report("chicken", output=f"{folder}/chicken.html")
    <Verdict: passed>
    """
    if not isinstance(compare, Comparison | bool | None):
        raise InputError(f"compare is True, False or what eqopt.compare returns, not {quoted(compare)}.")
    check_output(output, PAGE_SUFFIXES, game)

    from eqopt.report.findings import gather
    from eqopt.report.page import page_html
    from eqopt.report.viewer.data import Request

    loaded = load(game)
    request = Request(loaded, line, (game, solution), progress)
    findings = gather(loaded, solution, compare, progress)
    write_text(output, [page_html(findings, request)])
    return findings.verdict
