"""Parsing the plainest lines of text, of which nearly all large edge lists are made."""

from typing import Any

from numba import int64

from hybridbc.kernels.compiler.jit import kernel

_ZERO, _NEWLINE = b"0\n"
_MOST_DIGITS = 18


@kernel
def parse_integer_lines(chars: Any, separator: int, columns: Any) -> bool:
    """Fill `columns[field, line]`, or give up if a line is anything but so many integers with one separator between.

    `chars` must end in a line end. An integer has no sign and no leading zero, so no other text stands for it.
    """
    (fields, lines), at = columns.shape, 0
    for line in range(lines):
        for field in range(fields):
            if at == len(chars):
                return False
            start, value = at, 0
            while 0 <= int64(chars[at]) - _ZERO <= 9:
                value, at = 10 * value + int64(chars[at]) - _ZERO, at + 1
            ends_well = chars[at] == (separator if field + 1 < fields else _NEWLINE)
            if not (ends_well and 0 < at - start <= (1 if chars[start] == _ZERO else _MOST_DIGITS)):
                return False
            columns[field, line], at = value, at + 1
    return at == len(chars)
