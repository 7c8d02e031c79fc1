"""At how few information sets can each player mix, and still play an equilibrium of Kuhn poker?"""

import pulp

import eqopt

game = eqopt.load("kuhn")
payoffs = eqopt.solve(game).payoffs

results = []
for player in (0, 1):
    model = eqopt.Model(game, player=player)
    model.add(model.payoff(player) >= payoffs[player], "equilibrium")
    view = model.to_pulp()
    problem = view.problem

    mixes = []
    for number, (infoset, actions) in enumerate(game.infosets[player]):
        mixes.append(problem.add_variable(f"mixes_{number}", 0, 1, "Integer"))
        used = [problem.add_variable(f"uses_{number}_{action}", 0, 1, "Integer") for action in actions]
        for action, is_used in zip(actions, used):
            problem.addConstraint(view[model.weight(player, infoset, action)] <= is_used)
        problem.addConstraint(pulp.lpSum(used) <= 1 + (len(actions) - 1) * mixes[-1])
    problem.setObjective(-pulp.lpSum(mixes))  # the problem maximizes

    solution = view.solution(problem.solve(pulp.HiGHS(msg=False)))
    results.append((round(sum(mix.varValue for mix in mixes)), solution))
    print(f"{game.players[player]} must mix at {results[-1][0]}")
