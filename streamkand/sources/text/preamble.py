"""What the lines above an edge list declare: Matrix Market, Gset, KONECT and SNAP."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ...basics.errors import InputError
from ..reading import BLANKS, Choices
from .lines import Text, shown

MATRIX_MARKET = re.compile(r"%+\s*MatrixMarket\b", re.IGNORECASE)

#: A mark that a word follows at once may be the start of a name, such as a hashtag.
COMMENT = re.compile(r"[ \t]*[#%]([ \t#%]|$)")

_KONECT = re.compile(r"%\s*(sym|asym|bip)(?:\s+(\w*).*)?$")
_KONECT_WEIGHTS = ("unweighted", "positive", "posweighted", "multiposweighted")
_GSET = re.compile(r"\s*(\d{1,18})\s+(\d{1,18})\s*")
_SIZES = re.compile(r"[%\s]*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*")
_KEPT_COMMENTS = 100
_SAMPLE_BYTES = 1 << 14


@dataclass(frozen=True)
class Preamble:
    #: The user's choices, and the file's own word where they made none.
    choices: Choices
    undirected: bool = False
    #: How many rows the file says that it has.
    count: int | None = None
    #: The last comment without its mark, which may name the columns.
    last_comment: str = ""
    #: "Matrix Market" or "Gset", whose vertices are numbers from `least` to `vertices`.
    format: str | None = None
    vertices: int | None = None
    least: int = 1
    #: The format has this many columns.
    width: int | None = None
    #: Column 3, if there is one, is "weight"; or else what the file says that it is.
    third: str | None = None


def read_preamble(text: Text, form: str, named: str | None, choices: Choices) -> Preamble:
    """Consume the comments at the top, and any line of sizes that the format has."""
    comments = _comments(text, any_mark=form == "mtx")
    if comments and MATRIX_MARKET.match(comments[0]):
        return _matrix_market(text, comments + _comments(text, any_mark=True), choices)
    if "mtx" in (form, named) and (bare := _without_banner(text, form, choices)):
        return bare
    if not comments and _KONECT.match(next(iter(text.peek(1)), "")):  # as in "%sym"
        comments = _comments(text, any_mark=True)
    if form == "gset" or (not choices.format and _looks_like_gset(text, choices)):
        return _gset(text, choices)
    return _edge_list(comments, choices)


def _looks_like_gset(text: Text, choices: Choices) -> bool:
    """Two counts, and then rows of two vertices and a weight."""
    first, *rows = [line.split() for line in text.peek(1 << 10) if line.strip()] or [[]]
    if choices.header or choices.of_clauses or not rows or not _GSET.fullmatch(" ".join(first)):
        return False
    rows = [row for row in rows if row[0][0] not in "#%"][:10]
    if not all(len(row) == 3 and _GSET.fullmatch(" ".join(row[:2])) for row in rows):
        return False
    return not rows or max(map(int, rows[0][:2])) <= int(first[0])


def _numbered(form: str, choices: Choices, vertices: int, count: int) -> Preamble:
    """For a format whose rows are two numbered vertices and perhaps a weight, parted by blanks."""
    choices = replace(choices, kind="edges", header=False, delimiter=BLANKS)
    return Preamble(choices, count=count, format=form, vertices=vertices, third="weight")


def _gset(text: Text, choices: Choices) -> Preamble:
    if not (sizes := _GSET.fullmatch(line := next(iter(text.peek(1)), ""))):
        raise text.error(f"expected the numbers of vertices and edges, not {shown(line)}")
    text.skip(1)
    gset = _numbered("Gset", choices, vertices=int(sizes[1]), count=int(sizes[2]))
    return replace(gset, undirected=True, least=0)


def _without_banner(text: Text, form: str, choices: Choices) -> Preamble | None:
    """A file that is called Matrix Market, and has lost the line that says what kind."""
    sizes = _SIZES.fullmatch(next(iter(text.peek(1)), ""))
    if not sizes or sizes[1] != sizes[2] or (form != "mtx" and choices.header is not None):
        if form != "mtx":
            return None
        raise InputError(
            "there is no %%MatrixMarket line at the top, and no size of a square matrix; "
            "for a plain edge list, pass --format csv"
        )
    if choices.undirected is None:
        text.note(
            "banner",
            f"There is no %%MatrixMarket line, so line {text.line} was taken as the size, and the "
            "edges as directed. Say --directed or --undirected.",
        )
    text.skip(1)
    return _numbered("Matrix Market", choices, vertices=int(sizes[1]), count=int(sizes[3]))


def _comments(text: Text, any_mark: bool) -> list[str]:
    """The first few and the last."""
    comments: list[str] = []
    while lines := text.peek(_SAMPLE_BYTES):
        for count, line in enumerate(map(str.strip, lines)):
            if line and not (COMMENT.match(line) or (any_mark and line.startswith("%"))):
                text.skip(count)
                return comments
            if line:
                comments[_KEPT_COMMENTS:] = [line[: 1 << 12]]
        text.skip(len(lines))
    return comments


def _edge_list(comments: list[str], choices: Choices) -> Preamble:
    if comments and (konect := _KONECT.match(comments[0])):
        if konect[1] == "bip":
            _refuse_two_sets("the graph is bipartite (% bip)", choices)
        sizes = len(comments) > 1 and re.fullmatch(r"%\s*(\d{1,18})(\s+\d+){2}", comments[1])
        return Preamble(
            replace(choices, kind=choices.kind or "edges"),
            undirected=konect[1] != "asym",
            count=int(sizes[1]) if sizes else None,
            third="weight" if konect[2] in _KONECT_WEIGHTS else konect[2] or None,
        )
    snap = "\n".join(comments)
    sizes = re.search(r"(?m)^#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})$", snap)
    return Preamble(
        replace(choices, kind=choices.kind or "edges") if sizes else choices,
        undirected=bool(re.search(r"(?mi)^#\s*Undirected graph\b", snap)),
        count=int(sizes[1]) if sizes else None,
        last_comment=comments[-1].lstrip("#%").strip() if comments else "",
    )


def _matrix_market(text: Text, comments: list[str], choices: Choices) -> Preamble:
    banner = comments[0].lower().split()
    widths = dict.fromkeys(("integer", "unsigned-integer", "real", "double"), 3)
    widths |= {"pattern": 2, "complex": 4}
    symmetries = "general", "symmetric", "skew-symmetric", "hermitian"
    form, field, symmetry = ["", "", *banner][-3:]
    if form != "coordinate" or field not in widths or symmetry not in symmetries:
        raise InputError(
            "only Matrix Market files like `matrix coordinate real general` list edges, "
            f"not {shown(' '.join(banner[1:]))}"
        )
    if (field == "complex" or symmetry == "skew-symmetric") and not choices.unweighted:
        raise InputError(
            f"the entries of a {field} {symmetry} matrix are no weights; "
            "pass --weight none to read its pattern"
        )
    rows, columns, count = _matrix_sizes(text, comments[-1], widths[field])
    if rows != columns:
        _refuse_two_sets(f"the matrix is {rows} by {columns}", choices)
    matrix = _numbered("Matrix Market", choices, vertices=max(rows, columns), count=count)
    return replace(matrix, undirected=symmetry != "general", width=widths[field])


def _matrix_sizes(text: Text, comment: str, width: int) -> list[int]:
    """Consume the line of sizes. Some files have it as their last comment."""
    line = next(iter(text.peek(1)), "")
    own, commented = (
        list(map(int, match.groups())) if match else []
        for match in map(_SIZES.fullmatch, (line, comment))
    )
    is_entry = (
        width == 3 and own != commented and max(own[:2], default=0) <= min(commented[:2] or [0])
    )
    if commented and (not own or is_entry):
        return commented
    if not own:
        raise text.error(f"expected the numbers of rows, columns and entries, not {shown(line)}")
    text.skip(1)
    return own


def _refuse_two_sets(what: str, choices: Choices) -> None:
    if choices.kind != "edges":
        raise InputError(
            f"{what}, so the same number is one vertex in column 1 and another in column 2; "
            "if they do share their vertices, pass --kind edges"
        )
