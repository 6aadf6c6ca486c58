"""Boolean functions of the input, as XORs of variables.

A form is an integer. Its bit 0 stands for the constant 1, and each other bit for a variable: an input qubit, or
the AND of two earlier forms. Equal ANDs get the same variable, so equal forms are equal functions.
"""

import zlib

ONE = 1
_WIDEST_PLAIN_FORM = 16_384  # a wider one is mostly zeros, and a product has two of them for each AND
_MOST_AT_HAND = 2048


class UnprovedError(Exception):
    """A step of the proof does not go through. That says nothing yet about the circuit."""


class Forms:
    def __init__(self) -> None:
        self._definitions: list[tuple[int, int] | bytes | None] = [None]
        self._cases = 1
        self._variables: dict[tuple[int, int, int], list[int]] = {}
        """The ANDs, by a digest of their factors, which several may share."""
        self._at_hand: dict[int, tuple[int, int]] = {}
        """Wide factors that were used lately. An AND's erasure asks for them again soon."""

    def new_input(self) -> int:
        self._definitions.append(None)
        return 1 << len(self._definitions) - 1

    def new_cases(self, count: int) -> None:
        """Before any other variable: the input is in just one of so many cases. Variable k stands for case k."""
        assert len(self._definitions) == 1
        self._definitions += [None] * (count - 1)
        self._cases = count

    def by_cases(self, values: int) -> int:
        """The form whose value in case k is bit k of `values`."""
        return values ^ (1 << self._cases) - 2 if values & 1 else values

    def factors(self, variable: int) -> tuple[int, int] | None:
        """The forms that a variable is the AND of; None for an input."""
        definition = self._definitions[variable]
        if not isinstance(definition, bytes):
            return definition
        if variable not in self._at_hand:
            if len(self._at_hand) == _MOST_AT_HAND:
                self._at_hand.clear()
            self._at_hand[variable] = _unpacked(definition)
        return self._at_hand[variable]

    def conjoin(self, left: int, right: int) -> int:
        # (u ^ 1) v = u v ^ v takes the constants out.
        u = left ^ ONE if left & ONE else left
        v = right ^ ONE if right & ONE else right
        rest = (right if left & ONE else 0) ^ (u if right & ONE else 0)
        if not u or not v:
            return rest
        if u == v:
            return rest ^ u
        # u v = u (u ^ v) ^ u, so any two of u, v and u ^ v will do. Always take the two smallest.
        u, v = sorted((u, v))
        if v.bit_length() <= self._cases:  # no two cases hold at once
            return rest ^ u & v
        if (both := u ^ v) < v:
            rest ^= u
            u, v = sorted((u, both))
        return rest ^ 1 << self._variable(u, v)

    def _variable(self, u: int, v: int) -> int:
        alike = self._variables.setdefault((u.bit_length(), v.bit_length(), hash((u, v))), [])
        for variable in alike:
            if self.factors(variable) == (u, v):
                return variable
        alike.append(len(self._definitions))
        is_wide = v.bit_length() > _WIDEST_PLAIN_FORM
        self._definitions.append(_packed(u, v) if is_wide else (u, v))
        return alike[-1]

    def majority(self, x: int, y: int, z: int) -> int:
        return self.conjoin(x ^ z, y ^ z) ^ z

    def below(self, bits: list[int], bound: int) -> int:
        """The form that is 1 where the number with these bits is less than `bound`."""
        if bound >> len(bits):
            return ONE
        less = 0
        for index, bit in enumerate(bits):
            less = self.majority(bit ^ ONE, less, bound >> index & 1)
        return less


def _packed(lesser: int, greater: int) -> bytes:
    size = greater.bit_length() // 8 + 1
    return zlib.compress(lesser.to_bytes(size) + greater.to_bytes(size), level=1)


def _unpacked(packed: bytes) -> tuple[int, int]:
    both = zlib.decompress(packed)
    return int.from_bytes(both[: len(both) // 2]), int.from_bytes(both[len(both) // 2 :])
