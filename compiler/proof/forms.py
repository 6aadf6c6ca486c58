"""Boolean functions of the input, as XORs of variables.

A form is an integer. Its bit 0 stands for the constant 1, and each other bit for a variable: an input qubit, or
the AND of two earlier forms. Equal ANDs get the same variable, so equal forms are equal functions.
"""

ONE = 1


class UnprovedError(Exception):
    """A step of the proof does not go through. That says nothing yet about the circuit."""


class Forms:
    def __init__(self) -> None:
        self.definitions: list[tuple[int, int] | None] = [None]
        """For each variable, the forms that it is the AND of; None for an input."""
        self._variables: dict[tuple[int, int], int] = {}

    def new_input(self) -> int:
        self.definitions.append(None)
        return 1 << len(self.definitions) - 1

    def conjoin(self, left: int, right: int) -> int:
        # (u ^ 1) v = u v ^ v takes the constants out.
        u, v = left & ~ONE, right & ~ONE
        rest = (v if left & ONE else 0) ^ (u if right & ONE else 0) ^ (left & right & ONE)
        if not u or not v:
            return rest
        if u == v:
            return rest ^ u
        # u v = u (u ^ v) ^ u, so any two of u, v and u ^ v will do. Always take the two smallest.
        u, v = min(u, v), max(u, v)
        if u ^ v < v:
            u, v, rest = min(u, u ^ v), max(u, u ^ v), rest ^ u
        variable = self._variables.setdefault((u, v), len(self.definitions))
        if variable == len(self.definitions):
            self.definitions.append((u, v))
        return rest ^ 1 << variable

    def majority(self, x: int, y: int, z: int) -> int:
        return self.conjoin(x ^ z, y ^ z) ^ z

    def below(self, bits: list[int], bound: int) -> int:
        """1 where the number with these bits is less than `bound`."""
        if bound >> len(bits):
            return ONE
        less = 0
        for index, bit in enumerate(bits):
            less = self.majority(bit ^ ONE, less, bound >> index & 1)
        return less
