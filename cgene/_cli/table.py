"""A short aligned table, for a person at a terminal."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any


def aligned_lines(columns: Mapping[str, Sequence[Any]]) -> list[str]:
    """Numbers have three digits and line up on the right."""
    shown = []
    for name, values in columns.items():
        texts = [_text(x) for x in (name, *values)]
        width, numeric = max(map(_width, texts)), all(isinstance(x, float) for x in values)
        gaps = [" " * (width - _width(text)) for text in texts]
        shown.append([gap + x if numeric else x + gap for x, gap in zip(texts, gaps, strict=True)])
    return ["  ".join(row).rstrip() for row in zip(*shown, strict=True)]


def three_digits(number: float) -> str:
    return "" if math.isnan(number) else f"{float(f'{number:.3g}'):g}"


def _text(value: Any) -> str:
    """A name from a file must not move the cursor or break the line."""
    text = three_digits(value) if isinstance(value, float) else str(value)
    return "".join(x if x.isprintable() else ascii(x)[1:-1] for x in text)


def _width(text: str) -> int:
    return sum(
        2 if unicodedata.east_asian_width(x) in "WF" else not unicodedata.combining(x) for x in text
    )
