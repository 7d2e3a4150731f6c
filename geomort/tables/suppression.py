"""The marks that publishers put in place of a figure that they withhold. None of them means zero."""

import pandas as pd

from geomort.errors import counted, listing
from geomort.tables.text import tidy

# The bracketed shorthands are the Government Analysis Function's; the rest are older habits.
_MARKS = "|".join(
    [
        r"[\[(](c|x|z|u|w|k|low)[\])]( ?\[[^\]]*\])*",
        r"[cxz]|\*{1,3}|\.{2,3}|[:~#!]",
        r"(<=?|≤|fewer than|less than) ?\d{1,3}(\.\d+)?%?",
        r"suppressed|supp\.?|confidential|redacted|withheld|disclosive",
    ]
)


def is_suppressed(cells: pd.Series) -> pd.Series:
    """Where a cell holds a mark such as [c], [x], [z], x, *, .., : or <5. Ask it of columns of numbers."""
    if pd.api.types.is_numeric_dtype(cells):
        return pd.Series(False, cells.index)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    marked = tidy(pd.Series(distinct)).fillna("").str.lower().str.fullmatch(_MARKS)
    return pd.Series(marked.to_numpy(bool)[codes], cells.index)


def describe_suppressed(cells: pd.Series) -> str:
    """Such as "4 values are suppressed ([c], <5)", or "" if none is."""
    marks = tidy(cells[is_suppressed(cells)])
    if marks.empty:
        return ""
    return f"{counted(len(marks), 'value is', 'values are')} suppressed ({listing(marks.unique(), 4)})"
