"""What does a leader gain by committing to a strategy that the follower sees? And if the mixture is restricted?"""

import eqopt

game = eqopt.from_arrays([[2, 4], [1, 3]], [[1, 0], [0, 1]], strategies=[["up", "down"], ["left", "right"]])

print("The best Nash equilibrium gives", eqopt.solve(game, objective="Player 1").value)
for commitment in ("pure", "mixed"):
    solution = eqopt.solve(game, "stackelberg", commitment=commitment)
    print(f"A {commitment} commitment to {solution.profile[0][0]} gives {solution.objective_value}")

model = eqopt.Model(game, "stackelberg")  # its objective is the leader's payoff
model.add(model.probability(0, 0, "up") <= "1/4", "rarely up")
solution = model.solve()
print(f"Playing up at most 1/4 of the time gives {solution.objective_value}, which costs {solution.cost}")
