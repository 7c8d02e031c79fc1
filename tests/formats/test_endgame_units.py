"""Weights and bet sizes as other poker tools write them."""

import warnings

import pytest
from support import ROOT

import eqopt
from eqopt.poker.cards import Deck
from eqopt.poker.ranges import read_range

INPUTS = ROOT / "tests/samples/inputs"
CLEAN = (INPUTS / "river-clean.txt").read_text()


@pytest.fixture
def fingerprint(tmp_path):
    def read(text):
        (path := tmp_path / "river.txt").write_text(text)
        return eqopt.load(path).fingerprint

    return read


def test_the_same_game_in_other_notations(fingerprint):
    texts = [(INPUTS / f"river-{name}.txt").read_text() for name in ("weight-at", "weight-brackets", "bets-commas")]
    texts += [
        CLEAN.replace("50% 100%", sizes) for sizes in ("50 %, 100 %", "1/2,1", "50%;1", "0.5,100%", "[50% pot, pot]")
    ]
    texts.append(CLEAN.replace("-pot ", "-pot $"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert set(map(fingerprint, texts)) == {fingerprint(CLEAN)}
        fingerprint(CLEAN.replace("100%", "2 500%"))


@pytest.mark.parametrize(
    "text, message",
    [
        ((INPUTS / "river-weight-75.txt").read_text(), "line 4, -first: .*75 times the usual weight.*JJ:75%"),
        ((INPUTS / "river-bets-50.txt").read_text(), "line 6, -bets: .* 50 times the pot.*write 50%"),
        (CLEAN.replace("50% 100%", "50 100%"), "50 times the pot"),
        (CLEAN.replace("50% 100%", "50,75%"), "read as one size"),
        (CLEAN + "-raises 60", "-raises: .* 60 times the pot"),
    ],
)
def test_a_percentage_without_its_sign_is_remarked(fingerprint, text, message):
    with pytest.warns(eqopt.EqoptWarning, match=message):
        fingerprint(text)


def test_sizes_in_a_spec_and_in_words(fingerprint):
    with pytest.warns(eqopt.EqoptWarning, match="50 times the pot.*write 1/2"):
        eqopt.load("holdem(first=[AA], second=[KK], bets=[50])")
    with pytest.raises(eqopt.InputError, match="-bets: 'half' is not a size"):
        fingerprint(CLEAN.replace("50%", "half pot"))


def test_ranges():
    def hands(text):
        return read_range(text, Deck(), 2)

    for text in ("AA,[37.5]JJ, TT[/37.5],[50]AKs[/50]", "AA@100 JJ-TT@37.5 AKs@50", "AA [37,5]JJ-TT[/37,5] AKs@0.5"):
        assert hands(text) == hands("AA, JJ-TT:0.375, AKs:0.5")
    hands("AA:100, JJ:75")  # one scale throughout, so no warning
    for text, message in (("[75]JJ", "has no partner"), ("[75]JJ[/50]", "one percentage")):
        with pytest.raises(eqopt.InputError, match=message):
            hands(text)
