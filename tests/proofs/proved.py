"""An answer with a proof for each kind of claim, and both checkers' word on a file. Run this to rewrite the samples."""

import json
from functools import cache

from support import ROOT

import eqopt
from eqopt import check_proof
from eqopt.formats.documents import json_lines
from eqopt.formats.game_json import write_game_json

SAMPLES = ROOT / "tests/samples/proofs"
TABLE = "random_table((4,4), false, 20, 7)"
TREE = "random_tree(depth=4, actions=2, zero_sum=false, hidden=3/4, payoffs=9, seed=5)"
SECURITY = "security_game(3, types=3, seed=1)"
THREE = "kuhn(3,3)"


def solving(concept="nash", **options):
    return lambda game: eqopt.solve(game, concept, proof=True, **options).to_dict()


def modelling(change, concept="nash", **options):
    def answer(game):
        change(model := eqopt.Model(game, concept, **options))
        try:
            return model.solve(proof=True).to_dict()
        except eqopt.InfeasibleError as error:
            return error.proof

    return answer


def exploit_safely(model):
    model.add(model.probability(1, "J check", "bet") <= "1/10")
    model.add(model.payoff(0) >= "-1/20")
    model.maximize(model.weight(0, "Q", "bet"))
    model.then_maximize(model.payoff(0))


def favour_the_second(model):
    model.add(model.payoff(1) >= model.payoff(0) - 5)
    model.minimize(model.payoff(1))
    model.then_maximize(model.weight(0, 0, 1))


CASES = {
    "nash": ("kuhn", solving()),
    "nash-floats": ("kuhn", solving(exact=False)),
    "spe": (TREE, solving("spe")),
    "qpe": ("kuhn", solving("qpe")),
    "qpe-general-sum": (TREE, solving("qpe")),
    "qpe-at-epsilon": ("kuhn", solving("qpe", epsilon="1/20")),
    "efpe": ("kuhn", solving("efpe")),
    "efpe-at-epsilon": ("kuhn", solving("efpe", epsilon="1/20")),
    "one-sided-qpe": ("kuhn", solving("one-sided-qpe", player=1)),
    "proper": ("random_table((3,4), true, 3, 1)", solving("proper")),
    "proper-tree": ("kuhn", solving("proper")),
    "proper-general-sum": ("beer_quiche", solving("proper")),
    "sequential": ("beer_quiche", solving("sequential")),
    "sequential-three": ("selten_horse", solving("sequential")),
    "pbe": (TREE, solving("pbe")),
    "qre": ("kuhn", solving("qre", rationality=3)),
    "agent-qre": ("selten_horse", solving("agent-qre", rationality=2)),
    "best-nash": (TABLE, solving(objective="welfare")),
    "fairest-nash": (TREE, solving(objective="fairest")),
    "smallest-nash": (TABLE, solving(objective="smallest-support")),
    "most-bluffing": ("kuhn", solving(objective={(0, "J", "bet"): 1, "Player 2": 2})),
    "best-ce": ("chicken", solving("ce")),
    "smallest-ce": ("matching_pennies", solving("ce", objective="smallest-support")),
    "maxmin-cce": (TREE, solving("cce", objective="maxmin")),
    "best-efce": ("von_stengel_forges", solving("efce")),
    "smallest-efce": ("von_stengel_forges", solving("efce", objective="smallest-support")),
    "fairest-efcce": (TREE, solving("efcce", objective="fairest")),
    "best-cce-by-triggers": ("sheriff(max_items=2, max_bribe=2, num_rounds=2)", solving("cce")),
    "stackelberg": ("random_table((4,4), false, 20, 3)", solving("stackelberg", leader=1)),
    "stackelberg-mip": (SECURITY, solving("stackelberg", method="mip")),
    "stackelberg-types": (SECURITY, solving("stackelberg", method="types")),
    "stackelberg-pure": (SECURITY, solving("stackelberg", commitment="pure")),
    "stackelberg-correlated": (SECURITY, solving("stackelberg", commitment="correlated")),
    "stackelberg-zero-sum": ("kuhn", solving("stackelberg")),
    "model-stackelberg": (SECURITY, modelling(lambda model: model.ban(0, 0, 0), "stackelberg")),
    "all": ("battle_of_the_sexes", solving(all=True)),
    "pure": ("stag_hunt", solving(method="pure")),
    "no-pure": ("matching_pennies", solving(method="pure")),
    "tmecor": (THREE, solving("tmecor", team=(0, 1))),
    "tmecor-floats": (THREE, solving("tmecor", team=(1, 2), exact=False)),
    "tmecor-alone": (THREE, solving("tmecor", team=(1,))),
    "tme": (THREE, solving("tme", team=(2,))),
    "team-nash": (THREE, solving("team-nash", team=(0, 2))),
    "model": ("kuhn", modelling(exploit_safely)),
    "model-efpe": (
        "kuhn",
        modelling(lambda model: model.lock(1, "Q bet", [0.5, 0.5]), "efpe", epsilon="1/10", player=1),
    ),
    "model-mip": (TABLE, modelling(favour_the_second)),
    "model-ce": ("chicken", modelling(lambda model: model.add(model.cell(0, 0) <= "1/3"), "ce")),
    "model-efce": ("von_stengel_forges", modelling(favour_the_second, "efce")),
    "infeasible": ("kuhn", modelling(lambda model: model.add(model.payoff(0) >= 0))),
    "infeasible-mip": ("chicken", modelling(lambda model: model.add(model.payoff(0) + model.payoff(1) >= 10))),
    "no-reply": (
        "kuhn",
        modelling(lambda model: model.add(model.weight(1, "J check", "bet") >= 2), "qpe", epsilon=0.1),
    ),
}
SAMPLED = (
    "qpe",
    "efpe",
    "one-sided-qpe",
    "proper",
    "sequential-three",
    "best-nash",
    "best-ce",
    "best-efce",
    "stackelberg",
    "stackelberg-mip",
    "stackelberg-types",
    "all",
    "tmecor",
    "model",
    "infeasible",
)


@cache
def answer_to(case):
    """The game, and the text of the solution file."""
    spec, solve = CASES[case]
    game = eqopt.load(spec)
    return game, json.dumps(solve(game))


@cache
def game_text(game):
    return "".join(write_game_json(game))


def standalone(game, document):
    """The outcome of each claim."""
    return {claim: outcome for claim, outcome, _ in check_proof.check(game_text(game), json.dumps(document))}


def outcomes(game, document):
    """eqopt's and the standalone checker's. A file that one cannot read is "refused"."""
    try:
        ours = eqopt.verify(game, document).outcome
    except eqopt.InputError:
        ours = "refused"
    try:
        found = set(standalone(game, document).values())
    except check_proof.MALFORMED:
        return ours, "refused"
    return ours, next(outcome for outcome in ("failed", "undetermined", "passed") if outcome in found)


if __name__ == "__main__":
    for name in SAMPLED:
        (SAMPLES / f"{name}-v1.json").write_text("".join(json_lines(json.loads(answer_to(name)[1]))))
