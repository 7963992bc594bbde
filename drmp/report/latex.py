"""Tables for a LaTeX document. They need the packages booktabs, amsmath and amssymb."""

from collections.abc import Sequence

_SPECIAL = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    # After a line break, LaTeX would take these for its optional arguments.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Latex(str):
    """A cell that is already LaTeX. Every other cell is text."""


def escape(cell: str) -> str:
    if isinstance(cell, Latex):
        return cell
    return "".join(_SPECIAL.get(letter, letter) for letter in " ".join(cell.split()))


def table(rows: Sequence[Sequence[str]], *, align: str, caption: str, label: str) -> str:
    """A floating table whose first row is its header."""
    header, *body = (" & ".join(escape(cell) for cell in row) + r" \\" for row in rows)
    lines = [
        r"% Needs \usepackage{amsmath,amssymb,booktabs}",
        r"\begin{table}[htbp]",
        r"\centering\small\setlength{\belowcaptionskip}{4pt}",
        rf"\caption{{{escape(caption)}}}",
        rf"\label{{{label}}}",
        r"\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.25}",
        rf"\begin{{tabular}}{{{align}}}",
        *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
