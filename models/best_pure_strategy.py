"""What can the first player guarantee in Kuhn poker without ever randomizing?"""

import pulp

import eqopt

model = eqopt.Model("kuhn", player=0)
view = model.to_pulp()
for number, weight in enumerate(model.plan(0)):
    view.problem.addConstraint(view[weight] == view.problem.add_variable(f"plays_{number}", 0, 1, "Integer"))

solution = view.solution(view.problem.solve(pulp.HiGHS(msg=False)))
print(f"A pure strategy guarantees {solution.guarantee:.4f}, so randomizing is worth {solution.cost:.4f}")
