"""Kuhn poker with the builder: nested calls that read like the tree."""

from itertools import permutations

import eqopt
from eqopt import chance, decision, leaf


def betting(mine, yours):
    win = 1 if "JQK".index(mine) > "JQK".index(yours) else -1
    showdown, called = leaf(win, -win), leaf(2 * win, -2 * win)
    # A decision names its player and what that player knows. Equal names form one information set.
    checked_and_bet = decision(0, f"{mine} check bet", {"fold": leaf(-1, 1), "call": called})
    checked = decision(1, f"{yours} check", {"check": showdown, "bet": checked_and_bet})
    bet = decision(1, f"{yours} bet", {"fold": leaf(1, -1), "call": called})
    return decision(0, mine, {"check": checked, "bet": bet})


deal = chance({mine + yours: betting(mine, yours) for mine, yours in permutations("JQK", 2)})
game = eqopt.from_rules(deal, title="Kuhn poker")

if __name__ == "__main__":
    print(eqopt.solve(game).value)  # -1/18
