from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

import eqopt
from eqopt.basics.files import check_distinct
from eqopt.cli import flags, output
from eqopt.formats.solution_file import read_claims
from eqopt.poker.reading import decision, structure_of
from eqopt.report import text
from eqopt.report.pictures import check_output
from eqopt.report.poker import decision_lines, decision_record, write_decision


@flags.with_names
def show(
    game: flags.GameArgument,
    file: Annotated[str, Argument(metavar="FILE", help="A solution file.")],
    line: Annotated[
        str, Option(metavar="BETTING", help='The actions so far, such as "check check / Qh bet 250".')
    ] = "",
    hands: Annotated[str, Option("--hands", "--hand", metavar="RANGE", help="Such as AhKh, or TT+,AKs.")] = "all",
    csv_file: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Also save a row for each hand, as .csv.")
    ] = None,
    full: flags.Full = False,
    as_json: flags.Json = False,
) -> None:
    """Read a poker strategy by betting line and hand, with EVs and equities."""
    if csv_file is not None:
        check_output(csv_file, (".csv",), game)
        check_distinct(file, csv_file, "solution")
    profile = read_claims(eqopt.load(game), file)[0].profile
    found = decision(profile, line, hands)
    lines = list(decision_lines(structure_of(profile.game), found, full=full))
    if csv_file is not None:
        write_decision(csv_file, found)
        lines.append(text.line(f"Wrote {csv_file}"))
    output.show(as_json, lambda: decision_record(found), lines)
