"""Fields of a block of text, turned into numbers and labels an array at a time."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.text.lines import Block, decode, decode_all, shown
from hybridbc.formats.text.numerals import not_a_number, parse_number
from hybridbc.graph.arrow import from_numpy, string_array, to_numpy
from hybridbc.graph.weights import EXACT_INTEGERS

MARGIN = 24  # bytes before a block's first field: the three words that the longest integer spans

_MOST_DIGITS = 19
_WORTH_ARROW = 2000  # fewer numbers than this convert in less time than importing the library takes
_EVERY_BYTE = 0x0101010101010101
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)


@dataclass(frozen=True)
class Tokens:
    """Token i is `block.data[starts[i]:ends[i]]`."""

    block: Block
    starts: np.ndarray
    ends: np.ndarray

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Tokens":
        return Tokens(self.block, self.starts[chosen], self.ends[chosen])

    @property
    def chars(self) -> np.ndarray:
        return np.frombuffer(self.block.data, np.uint8)

    @property
    def lengths(self) -> np.ndarray:
        return self.ends - self.starts

    def locate(self, index: int) -> str:
        return self.block.locate(self.starts[index])

    def text(self, index: int) -> str:
        return decode(self.block.data[self.starts[index] : self.ends[index]])

    def followed_by(self, others: "Tokens") -> "Tokens":
        return Tokens(self.block, np.append(self.starts, others.starts), np.append(self.ends, others.ends))

    def trimmed(self) -> "Tokens":
        """Without blanks at either end, no-break spaces included."""
        blank = are_blank(self.chars)
        if b"\xc2" in self.block.data:
            no_break = np.flatnonzero((self.chars[:-1] == 0xC2) & (self.chars[1:] == 0xA0))
            blank[no_break] = blank[no_break + 1] = True
        padded = (blank.take(self.starts) | blank.take(self.ends - 1)) & (self.ends > self.starts)
        if not padded.any():
            return self
        solid = np.concatenate([[0], np.flatnonzero(~blank), [len(blank)]])
        starts, ends = self.starts.copy(), self.ends.copy()
        starts[padded] = np.minimum(solid[np.searchsorted(solid, starts[padded])], ends[padded])
        ends[padded] = np.maximum(solid[np.searchsorted(solid, ends[padded]) - 1] + 1, starts[padded])
        return Tokens(self.block, starts, ends)

    def equal(self, word: bytes, any_case: bool = False) -> np.ndarray:
        """Which tokens are `word`. With `any_case` it must be lower-case letters."""
        candidates = np.flatnonzero(self.lengths == len(word))
        for offset, char in enumerate(word):
            if not len(candidates):
                break
            found = self.chars[self.starts[candidates] + offset]
            candidates = candidates[(found | 0x20 if any_case else found) == char]
        matches = np.zeros(len(self), bool)
        matches[candidates] = True
        return matches

    def to_bytes(self) -> list[bytes]:
        spans = map(slice, self.starts.tolist(), self.ends.tolist())
        return list(map(self.block.data.__getitem__, spans))

    def names(self) -> list[str]:
        items = self.to_bytes()
        if b'""' in self.block.data:
            items = [item.replace(b'""', b'"') for item in items]
        return decode_all(items, self.block.name)

    def integers(self) -> tuple[np.ndarray, np.ndarray]:
        """The int64 values, and which tokens are integers: digits, with a minus sign or without."""
        if b"-" not in self.block.data:
            return _digits(self)
        negative = (self.chars.take(self.starts) == ord("-")) & (self.ends > self.starts)
        values, valid = _digits(Tokens(self.block, self.starts + negative, self.ends))
        return np.where(negative, -values, values), valid

    def numbers(self, decimal: str | None = None) -> np.ndarray:
        """The float64 values. What is no number is an error."""
        whole, valid = self.integers()
        values = whole.astype(np.float64)
        if not valid.all():
            values[~valid] = self[~valid]._reals(decimal, None)
        return values

    def vertices(self, n: int, signed: bool = False) -> np.ndarray:
        """Ids from 1 to `n` as places from 0. With `signed`, a minus sign is decoration."""
        ids, valid = self._whole_numbers()
        if signed:
            ids = np.abs(ids)
        if not (valid := valid & (ids >= 1) & (ids <= n)).all():
            index = int(valid.argmin())
            raise InputError(
                f"{self.locate(index)}: {shown(self.text(index))} is not a vertex number from 1 to {n}; "
                "correct it, or the declared number of vertices"
            )
        return (ids - 1).astype(np.uint32)

    def labels(self) -> Any:
        """int64 if every token is an integer spelled the usual way or as a float, else Arrow strings.

        Either way a token names the same vertex, whatever the others are: 1.0 is 1, and 007 is not 7.
        """
        values, whole = self._whole_numbers()
        first = self.chars.take(self.starts)
        if (ambiguous := np.flatnonzero(whole & (first <= ord("0")))).size:
            second = self.chars[self.starts[ambiguous] + 1]
            padded = (self.lengths[ambiguous] > 1) & (second != ord("."))
            whole[ambiguous] = np.where(first[ambiguous] == ord("0"), ~padded, second != ord("0"))
        if whole.all():
            return values
        strings = self._strings()
        if whole.any():
            import pyarrow.compute as pc

            strings = pc.if_else(from_numpy(whole), from_numpy(values).cast(strings.type), strings)
        return strings

    def _whole_numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """Like `integers`, but also 12.0 as spreadsheets write it and 1e+05 as R and numpy do."""
        values, valid = self.integers()
        if valid.all():
            return values, valid
        chars = self.chars
        pending = np.flatnonzero(~valid)
        for zeros in range(1, MARGIN - 1):
            pending = pending[chars[self.ends[pending] - zeros] == ord("0")]
            if not len(pending):
                break
            point = self.ends[pending] - zeros - 1
            found = pending[(chars[point] == ord(".")) & (point > self.starts[pending])]
            if len(found):
                whole_part = Tokens(self.block, self.starts[found], self.ends[found] - zeros - 1)
                values[found], valid[found] = whole_part.integers()
        if b"e+" in self.block.data:
            exponent = (chars[self.ends - 4] == ord("e")) & (chars[self.ends - 3] == ord("+"))
            found = np.flatnonzero(exponent & (self.lengths > 4))
            reals = self[found]._reals(".", np.nan)
            exact = (np.abs(reals) < EXACT_INTEGERS) & (reals == np.floor(reals))
            values[found[exact]], valid[found[exact]] = reals[exact], True
        return values, valid

    def _reals(self, decimal: str | None, default: float | None) -> np.ndarray:
        if len(self) >= _WORTH_ARROW:
            import pyarrow as pa

            offsets, chars = self._packed()
            if decimal == ",":  # a point then groups thousands, which Arrow must not read as a fraction
                chars = np.frombuffer(chars.tobytes().translate(bytes.maketrans(b",.", b".?")), np.uint8)
            with suppress(pa.ArrowInvalid):
                return to_numpy(string_array(offsets, chars).cast(pa.float64()))
        items = self.to_bytes()
        parsed = {item: parse_number(decode(item), decimal) for item in set(items)}
        values = [default if parsed[item] is None else parsed[item] for item in items]
        if None in values:
            index = values.index(None)
            raise not_a_number(self.locate(index), self.text(index))
        return np.array(values, np.float64)

    def _packed(self) -> tuple[np.ndarray, np.ndarray]:
        """Offsets, and the tokens' bytes end to end."""
        lengths = self.lengths
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        return offsets, self.chars.take(np.repeat(self.starts - offsets[:-1], lengths) + np.arange(offsets[-1]))

    def _strings(self) -> Any:
        import pyarrow as pa

        offsets, chars = self._packed()
        if b'""' not in chars.tobytes():
            with suppress(pa.ArrowInvalid):
                strings = string_array(offsets, chars)
                strings.validate(full=True)
                return strings
        return from_numpy(np.array(self.names(), object))


def _digits(tokens: Tokens) -> tuple[np.ndarray, np.ndarray]:
    """Runs of digits as int64, and which tokens are such runs. Eight digits are converted at a time.

    The word that ends where a token does holds its last digits, the most significant in the lowest byte.
    Three multiplications merge neighbours into numbers of two digits, then four, then eight.
    """
    data, lengths = tokens.block.data, tokens.lengths
    words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    valid = (lengths > 0) & (lengths <= _MOST_DIGITS)
    values = np.zeros(len(lengths), np.uint64)
    for done in range(0, min(lengths.max(initial=0), _MOST_DIGITS), 8):
        word = words[tokens.ends - (done + 8)]
        word ^= ord("0") * _EVERY_BYTE
        word &= _LAST_BYTES.take(lengths - done, mode="clip")
        valid &= ((word + (0x7F - 9) * _EVERY_BYTE) | word) & (0x80 * _EVERY_BYTE) == 0  # no byte above 9
        for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
            word *= (10 ** (bits // 8) << bits) + 1
            word >>= bits
            word &= mask
        values = values + word * 10**done if done else word
    signed = values.view(np.int64)
    return signed, valid & (signed >= 0)


def are_blank(chars: np.ndarray) -> np.ndarray:
    """Spaces and stray control characters. An escape is part of its label, as the colour code after it is."""
    return (chars <= ord(" ")) & (chars != 0x1B)
