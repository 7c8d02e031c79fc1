"""Other tools' files, which eqopt cannot read but can name."""

from __future__ import annotations

import re

from eqopt.basics.errors import InputError

_RESAVE = "Save it as .xlsx, .ods or .csv."
_ARRAYS = "Load it in Python, and pass the payoffs to eqopt.from_arrays."
_UNPACK = "Unpack it first."
_RETYPE = "Put the table in a spreadsheet or a .csv file."
_ENDGAME = "Write the spot as an endgame file, with -board, -pot, -stack, -first and -second."
_TREE = "Convert it to Gambit's .efg."

_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an old Office file (.xls or .doc), or a workbook with a password", _RESAVE),
    (rb"\x93NUMPY", "a NumPy array (.npy)", _ARRAYS),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file (.mat)", _ARRAYS),
    (rb"\x89HDF", "an HDF5 file", _ARRAYS),
    (rb"PAR1.*\0|ARROW1\0", "a Parquet or Arrow file", "Load it with pandas, and pass the DataFrame to eqopt.load."),
    (rb"\x80[\x02-\x05]", "a Python pickle", _ARRAYS),
    (rb"RD[XA]\d\n|<stata_dta>|\$FL2@", "a data file of R, Stata or SPSS", "Export the table as .csv."),
    (rb"SQLite format 3\0", "an SQLite database", "Export the table as .csv."),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar", "a compressed archive", _UNPACK),
    (rb"%PDF-|\{\\rtf", "a PDF or RTF document", _RETYPE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", _RETYPE),
)
_MEMBERS = (
    (r"xl/workbook\.bin", "a binary Excel workbook (.xlsb)", _RESAVE),
    (r"Index/.*\.iwa", "a document of Apple's Numbers or Pages", _RESAVE),
    (r"word/.*|ppt/.*|content\.xml", "a text document or a presentation", _RETYPE),
    (r"document\.npy", "an eqopt solution or checkpoint", "Give the game that it belongs to."),
    (r".*\.npy", "a NumPy archive (.npz)", _ARRAYS),
)
_TEXT = (
    (r"\A\s*#B?AGG\b", "an action-graph game (.agg or .bagg)", "Convert it to .nfg with Gambit."),
    (r"^\[[\d ]+\] *:\s*\[", "GAMUT's SimpleOutput", "Run GAMUT with -output GambitOutput."),
    (r"\A(NE(,[\d./]+){3,}\s*)+\Z", "a list of equilibria from Gambit", "Give the game that they belong to."),
    (r"\A\s*\[\s*\[\s*\[[-\d\s]", "an array with three or more axes", _ARRAYS),
    (r"^\s*(?i:GAMEDEF)\s*$", "a poker definition of the ACPC server", "Load it through OpenSpiel's universal_poker."),
    (r"^#Preflop(Configuration|Range)", "a preflop tree of PioSOLVER", _ENDGAME),
    (r"^[HV]-representation\s*$", "a polytope for lrs or cdd", "Give the file with the size and the two matrices."),
    (r"^node \S+ (chance|player|leaf) ", "a game tree in the text format of libefg or LiteEFG", _TREE),
    (r"^\s*\(role \w+\)", "a game in the Game Description Language", _TREE),
    (r"^ROWS\s*\n\s+[NLGE]\s|^(?i:subject to)\s*$", "a linear program (.lp or .mps)", "Give the game itself."),
    (r"\\begin\{(tabular|game|[pb]?matrix|array|istgame|document)\*?\}|\d\W* & .*\\\\ *$", "LaTeX", _RETYPE),
    (r"\A\s*(strict )?(di)?graph\b[^\n,;]*\{", "a Graphviz drawing", _TREE),
    (r'\A\s*\{\s*"cells"\s*:\s*\[', "a Jupyter notebook", "Run it, and call eqopt.solve or eqopt.save there."),
    (r'\A\s*\{[^\0]{0,2000}"(childrens|node_type)"\s*:', "a strategy saved by TexasSolver", _ENDGAME),
)
_XML_ROOTS = {
    "html": ("a web page", "If it should be a game file, download the raw file. " + _RETYPE),
    "table": ("an HTML table", _RETYPE),
    "workbook": ("an Excel 2003 XML spreadsheet", _RESAVE),
    "office:document": ("a flat OpenDocument file", _RESAVE),
    "graphml": ("a GraphML graph", "Read it with networkx, and pass the graph to eqopt.load."),
    "svg": ("an SVG drawing", "Give the game that it shows."),
}


def _named(kind: str, advice: str) -> InputError:
    return InputError(f"This is {kind}, which eqopt cannot read as a game. {advice}")


def refuse_binary(data: bytes) -> None:
    for signature, kind, advice in _BINARY:
        if re.match(signature, data[:400], re.DOTALL):
            raise _named(kind, advice)


def refuse_text(text: str) -> None:
    for signature, kind, advice in _TEXT:
        if re.search(signature, text[:5000], re.MULTILINE):
            raise _named(kind, advice)


def foreign_archive(members: list[str]) -> InputError:
    for pattern, kind, advice in _MEMBERS:
        if any(re.fullmatch(pattern, member) for member in members):
            return _named(kind, advice)
    return _named("a zip archive", _UNPACK)


def foreign_xml(root: str) -> InputError:
    usual = (f"XML with the root <{root[:40]}>", "It reads the XML of Gambit and of Game Theory Explorer.")
    return _named(*_XML_ROOTS.get(root.lower(), usual))
