"""What does a leader gain by committing to a mixed strategy that the follower sees?

It is one LP (Conitzer and Korzhyk 2011): a correlated equilibrium in which only the follower needs an incentive to
obey. So the model is opened on a game in which the leader is indifferent, and given the leader's real payoff as its
objective.
"""

import numpy as np

import eqopt

leader = np.array([[2, 4], [1, 3]])
follower = np.array([[1, 0], [0, 1]])
strategies = [["up", "down"], ["left", "right"]]

model = eqopt.Model(eqopt.from_arrays(0 * leader, follower, strategies=strategies), "ce")
model.maximize(sum(payoff * model.cell(*cell) for cell, payoff in np.ndenumerate(leader)))
solution = model.solve()

nash = eqopt.solve(eqopt.from_arrays(leader, follower), objective="Player 1")
print("Commit to", solution.profile[0][0], "and get", solution.objective_value, "where Nash gives", nash.value)
