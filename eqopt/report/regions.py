"""Payoff regions in the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rich.text import Text

from eqopt.arithmetic.rationals import Number, short_text, to_json
from eqopt.basics.errors import counted
from eqopt.experiments.regions import PayoffRegions
from eqopt.report.text import columns, heading, line

_POINTS_SHOWN = 8


def shape_text(regions: PayoffRegions, concept: str) -> str:
    corners = regions.corners[concept]
    same = next(name for name, own in regions.corners.items() if own == corners)
    shape = {1: "a point", 2: "a segment"}.get(len(corners), f"{len(corners)} corners")
    if concept in regions.unfinished:
        return f"unfinished, {shape} so far"
    return shape if same == concept or same in regions.unfinished else f"the same as {same}"


def region_lines(regions: PayoffRegions, *, full: bool = False) -> Iterator[Text]:
    first, second = (regions.game.players[player] for player in regions.players)
    yield from (heading(regions.game), line(f"Payoffs to {first} and {second}", "green"), line())
    rows = [("nash", counted(len(regions.nash), "point"), _points_text(regions.nash, full))]
    for concept, corners in regions.corners.items():
        shape = shape_text(regions, concept)
        rows.append((concept, shape, "" if shape.startswith("the same") else _points_text(corners, full)))
    yield from columns(rows)
    if regions.unfinished:
        yield line()
    for concept, reason in regions.unfinished.items():
        left_out = concept != "nash" and concept not in regions.corners
        yield line(f"{concept} is {'left out' if left_out else 'unfinished'}. {reason}", "yellow")


def _points_text(points: Iterable[tuple[Number, Number]], full: bool) -> str:
    if full:
        return " ".join(f"({to_json(x)}, {to_json(y)})" for x, y in points)
    texts = [f"({short_text(x, 11)}, {short_text(y, 11)})" for x, y in points]
    return " ".join(texts[:_POINTS_SHOWN]) + " ... (--full prints all)" * (len(texts) > _POINTS_SHOWN)
