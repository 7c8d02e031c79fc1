"""How should the first player adjust in Kuhn poker if the second never calls with the queen? And at what risk?"""

import eqopt

model = eqopt.Model("kuhn", player=0)
model.lock(1, "Q bet", "fold")
solution = model.solve()

print("With the jack:", solution.profile[0]["J"])
print("Against the locked opponent:", solution.objective_value)
print("Against one who adapts:", solution.guarantee, "which is", solution.cost, "below the value")
