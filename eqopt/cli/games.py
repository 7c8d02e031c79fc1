from __future__ import annotations

from eqopt.api.describing import catalogue
from eqopt.cli import flags
from eqopt.cli.output import show, show_json
from eqopt.report.facts import catalogue_lines


def games(as_json: flags.Json = False) -> None:
    """List the built-in games and their parameters."""
    if as_json:
        show_json(catalogue())
    else:
        show(catalogue_lines(catalogue()))
