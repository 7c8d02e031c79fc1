"""The textbook's signalling games and sealed-bid auctions."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from eqopt.basics.errors import InputError
from eqopt.basics.limits import NODES, PLAYERS
from eqopt.catalog.parameters import require_at_least
from eqopt.game.games import Game
from eqopt.game.private_types import bayesian, signaling

Price = Callable[[tuple[int, ...], int, Fraction], Fraction | int]  # from the bids, one's own, and the odds of winning


def _two_types(name: str, probability: Fraction, other: str) -> dict[str, Fraction]:
    if not 0 <= probability <= 1:
        raise InputError(f"{name} is a probability, so it must be from 0 to 1, not {probability}.")
    return {name: probability, other: 1 - probability}


def beer_quiche(strong: Fraction = Fraction(9, 10)) -> Game:
    """Cho and Kreps's signalling game: a strong or weak sender picks a breakfast, and hopes to avoid a duel."""

    def payoff(kind: str, meal: str, reply: str) -> tuple[int, int]:
        likes = (kind == "strong") == (meal == "beer")
        return likes + 2 * (reply == "retreat"), int((kind == "weak") == (reply == "duel"))

    prior = _two_types("strong", strong, "weak")
    return signaling(prior, ["beer", "quiche"], ["duel", "retreat"], payoff, title="Beer-quiche")


def spence(levels: int = 4, wages: int = 3, high: Fraction = Fraction(1, 2), cost: Fraction = Fraction(6, 5)) -> Game:
    """Spence's job market: a worker of ability 3 or 1 picks an education, and a firm pays their expected ability."""
    require_at_least(levels=(levels, 1), wages=(wages, 2))
    NODES.check(2 * levels * (wages + 1) + 3, "The tree would have")
    years = {f"study {level}": level for level in range(levels)}
    offers = {f"wage {wage}": wage for wage in (1 + Fraction(2 * step, wages - 1) for step in range(wages))}

    def payoff(kind: str, education: str, offer: str) -> tuple[Fraction, Fraction]:
        ability, wage = 3 if kind == "high" else 1, offers[offer]
        # The squared loss stands for competition between firms, which drives the wage to the expected ability.
        return wage - Fraction(cost * years[education], ability), -((wage - ability) ** 2)

    prior = _two_types("high", high, "low")
    return signaling(prior, list(years), list(offers), payoff, players=("Worker", "Firm"), title="Spence's job market")


def cheap_talk(states: int = 2, bias: Fraction = Fraction(1, 4)) -> Game:
    """Crawford and Sobel's game on a grid: messages are free, and the sender wants an action higher by the bias."""
    require_at_least(states=(states, 2))
    NODES.check(2 * states**3 + states + 1, "The tree would have")
    truths = {f"state {state}": state for state in range(states)}
    # The mean of neighbouring states is a multiple of 1/2.
    choices = {f"do {Fraction(step, 2)}": Fraction(step, 2) for step in range(2 * states - 1)}

    def payoff(state: str, _: str, action: str) -> tuple[Fraction, Fraction]:
        miss = choices[action] - truths[state]
        return -((miss - bias) ** 2), -(miss**2)

    messages = [f"say {state}" for state in range(states)]
    return signaling(dict.fromkeys(truths, Fraction(1, states)), messages, list(choices), payoff, title="Cheap talk")


def von_stengel_forges() -> Game:
    """Von Stengel and Forges's signalling game, in which an EFCE pays both players more than any correlated one."""

    def payoff(kind: str, _: str, reply: str) -> tuple[int, int]:
        return (0, 6) if reply == "r" else (4, 10) if kind == "G" else (6, 0)

    prior = _two_types("G", Fraction(1, 2), "B")
    return signaling(prior, ["X", "Y"], ["l", "r"], payoff, title="Von Stengel and Forges's signalling game")


def _auction(title: str, bidders: int, values: int, price: Price) -> Game:
    """Values are independent and uniform on 1 to `values`. Bids are whole numbers from 0, and a tie is a lottery."""
    require_at_least(bidders=(bidders, 2), values=(values, 1))
    PLAYERS.check(bidders, "The game has")
    NODES.check((values * (values + 1)) ** bidders, "The tree would have over")
    worth = {f"value {value}": value for value in range(1, values + 1)}
    amounts = {f"bid {bid}": bid for bid in range(values + 1)}

    def payoff(types: tuple[str, ...], actions: tuple[str, ...]) -> list[Fraction]:
        bids = tuple(amounts[action] for action in actions)
        odds = [Fraction(bid == max(bids), bids.count(max(bids))) for bid in bids]
        return [wins * worth[kind] - price(bids, bid, wins) for kind, bid, wins in zip(types, bids, odds)]

    prior = [dict.fromkeys(worth, Fraction(1, values))] * bidders
    names = [f"Bidder {number}" for number in range(1, bidders + 1)]
    return bayesian([list(worth)] * bidders, prior, [list(amounts)] * bidders, payoff, players=names, title=title)


def first_price_auction(bidders: int = 2, values: int = 3) -> Game:
    """A sealed-bid auction with private values, in which the winner pays their own bid."""
    return _auction("First-price auction", bidders, values, lambda _, bid, wins: wins * bid)


def second_price_auction(bidders: int = 2, values: int = 3) -> Game:
    """Vickrey's sealed-bid auction with private values, in which the winner pays the second highest bid."""
    return _auction("Second-price auction", bidders, values, lambda bids, _, wins: wins * sorted(bids)[-2])


def all_pay_auction(bidders: int = 2, values: int = 3) -> Game:
    """A sealed-bid auction with private values, in which everyone pays their bid, win or lose."""
    return _auction("All-pay auction", bidders, values, lambda _, bid, __: bid)
