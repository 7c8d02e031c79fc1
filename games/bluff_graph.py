"""A one-card bluffing game as a networkx tree. The nodes can have any names."""

import networkx as nx

import eqopt

game = nx.DiGraph(title="Bluff", players=["Alice", "Bob"])
game.add_node("deal", player=eqopt.CHANCE)

for card, win in (("high", 1), ("low", -1)):
    # Alice sees the card, so each of her nodes is alone. Bob does not, so his share an information set.
    game.add_node(card, player="Alice")
    game.add_node((card, "raise"), player="Bob", infoset="raised")
    game.add_node((card, "show"), payoffs=(win, -win))
    game.add_node((card, "fold"), payoffs=(1, -1))
    game.add_node((card, "call"), payoffs=(2 * win, -2 * win))

    game.add_edge("deal", card, action=card, prob="1/2")  # a Fraction or 0.5 would do as well
    for action in ("show", "raise"):
        game.add_edge(card, (card, action), action=action)
    for action in ("fold", "call"):
        game.add_edge((card, "raise"), (card, action), action=action)

if __name__ == "__main__":
    print(eqopt.solve(game).value)  # 1/3
