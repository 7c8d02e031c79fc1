"""A payoff table from arrays. One matrix is a zero-sum game; give one array for each player otherwise."""

import eqopt

# The chance of a goal. A float is the decimal that it prints as, so 0.6 is exactly 3/5.
goals = [
    [0.6, 0.9],
    [1.0, 0.7],
]
game = eqopt.from_arrays(goals, players=["Kicker", "Keeper"], strategies=[["left", "right"]] * 2, title="Penalty")

if __name__ == "__main__":
    print(eqopt.solve(game).value)  # 4/5
