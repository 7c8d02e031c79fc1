"""Which of Kuhn poker's equilibria is the least predictable? This maximizes the entropy of the sequence weights."""

import cvxpy as cp

import eqopt

model = eqopt.Model("kuhn", player=0)
model.add(model.payoff(0) >= eqopt.solve("kuhn").value, "equilibrium")

view = model.to_cvxpy()
entropy = cp.sum(cp.entr(view[model.plan(0)]))
problem = cp.Problem(cp.Maximize(entropy), view.constraints)
problem.solve()
solution = view.solution(problem)

print(f"Bluff with the jack {solution.profile[0]['J']['bet']:.3f}, at a cost of {solution.cost:.1e}")
