"""What is the sequence-form LP? Here it is written out in cvxpy, and checked against eqopt's."""

import cvxpy as cp

import eqopt

game = eqopt.load("leduc")
form = game.sequence_form
A = form.payoff_matrix(0)
(E, e), (F, f) = (treeplex.constraints() for treeplex in form.treeplexes)

x = cp.Variable(A.shape[0], nonneg=True)  # the first player's realization plan
v = cp.Variable(F.shape[0])  # the values of the second player's information sets
replies = F.T @ v <= A.T @ x
problem = cp.Problem(cp.Maximize(f @ v), [replies, E @ x == e])
problem.solve(solver=cp.HIGHS)

# The duals of the replies are the second player's plan.
plans = (x.value, replies.dual_value)
strategies = [eqopt.Strategy.from_realization_plan(game, player, plan) for player, plan in enumerate(plans)]
nash_conv = eqopt.evaluate(game, strategies).nash_conv

print(f"cvxpy {problem.value:.9f}, eqopt {float(eqopt.solve(game).value):.9f}, NashConv {nash_conv:.1e}")
