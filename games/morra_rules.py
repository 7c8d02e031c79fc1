"""Two rounds of odds and evens, given by rules. The states are walked straight into arrays, with no graph."""

from dataclasses import dataclass

import eqopt


@dataclass(frozen=True)
class Morra(eqopt.State):
    shown: tuple = ()  # a pair of finger counts for each round so far

    def player(self):
        return (0, 1) if len(self.shown) < 2 else None  # a tuple of players move at once

    def actions(self, player):
        return (1, 2)

    def infoset(self, player):
        return f"after {self.shown}"  # both have seen the earlier rounds

    def after(self, action):
        return Morra((*self.shown, action))

    def payoffs(self):
        # The first player wins an odd total of fingers, and loses an even one.
        won = sum(total if total % 2 else -total for total in map(sum, self.shown))
        return won, -won


game = eqopt.from_rules(Morra(), players=["Odd", "Even"], title="Odds and evens")

if __name__ == "__main__":
    print(eqopt.solve(game).value)  # 1/6
