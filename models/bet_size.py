"""With a hand that is either the best or worthless, how does the value grow with the size of the bet?

With antes of 1 and a bet of b, the answer is b / (b + 2): the larger the bet, the more bluffs it can carry.
"""

from fractions import Fraction

import eqopt
from eqopt import chance, decision, leaf


def polarized(bet):
    def dealt(hand, win):
        reply = decision(1, "facing a bet", {"fold": leaf(1, -1), "call": leaf(win * (1 + bet), -win * (1 + bet))})
        return decision(0, hand, {"check": leaf(win, -win), "bet": reply})

    return chance({"best": dealt("best", 1), "worthless": dealt("worthless", -1)})


values = {}
for bet in (Fraction(1, 2), 1, 2, 10):
    solution = eqopt.solve(polarized(bet))
    values[bet] = solution.value
    print(f"A bet of {bet} is worth {solution.value}, bluffing {solution.profile[0]['worthless']['bet']} of the time")
