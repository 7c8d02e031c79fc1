"""Game files by path. Reading goes by content, and writing by extension."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from eqopt.basics.errors import InputError
from eqopt.basics.files import PathLike, errors_in, read_bytes, text_of
from eqopt.formats.documents import looks_like_json
from eqopt.formats.efg import read_efg, write_efg
from eqopt.formats.endgame import looks_like_endgame, read_endgame
from eqopt.formats.game_json import read_game_json, write_game_json
from eqopt.formats.nfg import read_nfg, write_nfg
from eqopt.formats.other_tools import foreign_xml, refuse_binary, refuse_text
from eqopt.formats.reading import Reading
from eqopt.game.games import Game
from eqopt.game.normal_form import normal_form
from eqopt.game.round_off import settle_round_off

SUFFIXES = (".efg", ".nfg", ".gbt", ".xml", ".gam", ".json", ".csv", ".tsv", ".xlsx", ".ods")

_GAMBIT_HEADER = re.compile(r"\s*([EN]FG)\s", re.IGNORECASE)
_XML_ROOT = re.compile(
    r"\s*+(?:(?><!--.*?-->|<\?.*?\?>|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*)?>)\s*+)*+<([a-z][\w:.-]*+)(?:\s[^<>]*+)?>(?=.*<|\s*\Z)",
    re.DOTALL | re.IGNORECASE,
)
_MATRIX = re.compile(r"\s*\[\s*\[\s*[-+.\d(]")
_GAMBIT_NODE = re.compile(r'^\s*[pct] +"[^"\n]*" +\d|^\s*[EN]FG [12] [RD]\b', re.MULTILINE)
_PIOSOLVER = re.compile(r'(?im)^[ \t"]*(?:#(?:Type|TreeBuilding|Range0|Board)#|set_(?:range|eff_stack)[ \t])')
_TEXASSOLVER = re.compile(r'(?im)^[ \t"]*set_(?:range_ip|range_oop|effective_stack|pot|board)[ \t]')

WRITERS: dict[str, Callable[[Game], Iterator[str]]] = {
    ".efg": write_efg,
    ".nfg": lambda game: write_nfg(normal_form(game, reduced=game.perfect_recall).game),
    ".json": write_game_json,
}


def read_game(path: PathLike, reading: Reading) -> Game:
    with errors_in(path):
        if Path(path).suffix == ".py":
            raise InputError(
                "eqopt does not run Python files. Run it yourself, and call eqopt.solve or eqopt.save there."
            )
        return parse_game(read_content(path), reading)


def read_content(path: PathLike) -> str | bytes:
    """A file's text, or a workbook's bytes."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return data
    refuse_binary(data)
    return text_of(data)


def parse_game(content: str | bytes, reading: Reading) -> Game:
    return settle_round_off(_parse(content, reading), reading.round_off)


def _parse(content: str | bytes, reading: Reading) -> Game:
    """The readers of tables, XML and poker solvers' files are imported when needed, which keeps start-up short."""
    if isinstance(content, bytes):
        from eqopt.formats.tables.workbook import read_workbook

        return read_workbook(content, reading).game()
    if header := _GAMBIT_HEADER.match(content):
        return (read_efg if header[1].upper() == "EFG" else read_nfg)(content)
    if root := _XML_ROOT.match(content):
        return _parse_xml(content, root[1])
    if _PIOSOLVER.search(content) and not looks_like_endgame(content):
        from eqopt.formats.piosolver import read_piosolver

        return read_piosolver(content)
    if _TEXASSOLVER.search(content):
        from eqopt.formats.texassolver import read_texassolver

        return read_texassolver(content)
    refuse_text(content)
    if looks_like_json(content) and not _MATRIX.match(content):
        return read_game_json(content)
    if looks_like_endgame(content):
        return read_endgame(content)
    if _GAMBIT_NODE.search(content):
        raise InputError("line 1: A Gambit file must start with its header, 'EFG 2 R' or 'NFG 1 R'.")
    from eqopt.formats.tables.text import read_text_table

    return read_text_table(content, reading).game()


def _parse_xml(text: str, root: str) -> Game:
    from eqopt.formats.gbt import read_gbt
    from eqopt.formats.gte import read_gte

    if root == "gambit:document":
        return read_gbt(text)
    if root in ("gte", "extensiveForm", "strategicForm"):
        return read_gte(text)
    raise foreign_xml(root)
