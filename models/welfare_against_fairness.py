"""How much welfare does fairness cost, with correlation and without? The second player cares less who wins."""

import eqopt

game = eqopt.from_arrays([[6, 0], [0, 1]], [[1, 0], [0, 2]], title="An uneven battle of the sexes")

frontiers = {}
for concept in ("ce", "nash"):
    model = eqopt.Model(game, concept)  # its objective is the welfare
    lead = model.payoff(0) - model.payoff(1)
    frontiers[concept] = []
    for gap in (1, 2, 5):
        model.add(lead <= gap, "first not too far ahead")
        model.add(lead >= -gap, "second not too far ahead")
        frontiers[concept].append(model.solve().objective_value)
    print(concept, "welfare at gaps of 1, 2 and 5:", *frontiers[concept])
