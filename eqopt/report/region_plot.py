"""Payoff regions as a figure. Larger ones lie below with thicker outlines, so those that coincide all show."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import to_rgb

from eqopt.arithmetic.rationals import to_float
from eqopt.basics.errors import UnsupportedGameError
from eqopt.experiments.regions import PayoffRegions
from eqopt.report.canvas import Picture, house_style
from eqopt.report.regions import shape_text
from eqopt.report.text import clipped
from eqopt.report.wording import COLOURS, title_of

_COLOURS = {"ce": COLOURS[3], "efce": COLOURS[2], "efcce": "#e08a1e", "cce": COLOURS[0]}
_TINT = 0.16


def region_picture(regions: PayoffRegions) -> Picture:
    if not regions.game.fits_floats:
        raise UnsupportedGameError("These payoffs are past the range of floats, so they cannot be plotted.")
    with house_style():
        figure = Picture(layout="constrained", figsize=(7.6, 5))
        axes = figure.subplots()
        for rank, (concept, corners) in reversed(list(enumerate(regions.corners.items()))):
            xs, ys = ([to_float(point[axis]) for point in (*corners, corners[0])] for axis in (0, 1))
            colour, label = _COLOURS[concept], f"{concept}: {shape_text(regions, concept)}".replace(", ", ",\n")
            if len(corners) == 1:
                axes.plot(xs, ys, "o", color=colour, markersize=11 + 4.5 * rank, label=label)
                continue
            # Opaque, since tints that mix could not be told from the legend's.
            axes.fill(xs, ys, color=1 - _TINT * (1 - np.array(to_rgb(colour))), linewidth=0, zorder=1)
            dashes = (3, 1) if concept in regions.unfinished else ()
            style = {"linewidth": 1.4 + 1.8 * rank, "dashes": dashes, "solid_capstyle": "round"}
            axes.plot(xs, ys, color=colour, label=label, **style)
        if regions.nash:
            xs, ys = ([to_float(point[axis]) for point in regions.nash] for axis in (0, 1))
            label = "Nash equilibria" + "\n(maybe not all)" * ("nash" in regions.unfinished)
            axes.plot(xs, ys, "o", color="black", markeredgecolor="white", markersize=6.5, label=label)
        for name, player in zip((axes.set_xlabel, axes.set_ylabel), regions.players):
            name(f"Payoff to {clipped(regions.game.players[player], 40)}", parse_math=False)
        axes.margins(0.08)
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(axis="x", nbins=5)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e3e6ea", linewidth=0.6)
        axes.set_axisbelow(True)
        if axes.lines:
            axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, labelspacing=1.9, handletextpad=1.2)
        figure.suptitle(clipped(title_of(regions.game), 70), weight="bold", size=11.5, parse_math=False)
        return figure
