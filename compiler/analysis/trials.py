"""Inputs to try a program on: all of them where they are few, otherwise ones aimed at rare carries."""

from collections.abc import Iterator, Sequence
from math import gcd, prod
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crandall.compiler.ir.node import Node
from crandall.compiler.ir.operations import Input, Slice
from crandall.compiler.ir.program import Program
from crandall.compiler.numbers import ones

Batch = dict[str, NDArray[Any]]
"""A batch has each input's value in each trial."""

_BATCH_SIZE = 1 << 18
_MACHINE_BITS = 62


class Trials:
    def __init__(self, program: Program, *, exhaustive_bits: int, count: int) -> None:
        self.program, self.inputs = program, list(program.inputs)
        total = prod(port.bound for port in self.inputs)
        self.exhaustive = total <= 1 << exhaustive_bits
        self.count = total if self.exhaustive else count

    def __iter__(self) -> Iterator[tuple[int, Batch]]:
        """Each batch, after its size."""
        number_type = np.int64 if all(map(_fits_a_machine_word, self.program.nodes)) else object
        rng, moduli = Random(0), _likely_moduli(self.program)
        for first in range(0, self.count, _BATCH_SIZE):
            size, batch = min(_BATCH_SIZE, self.count - first), {}
            if self.exhaustive:
                rest = np.arange(first, first + size)
                for port in self.inputs:
                    rest, digit = np.divmod(rest, port.bound)
                    batch[port.name] = (port.bound - 1 - digit).astype(number_type)
            else:
                rows = [_aimed(self.inputs, rng.choice(moduli), trial, rng) for trial in range(first, first + size)]
                columns = zip(self.inputs, zip(*rows, strict=True), strict=True)
                batch = {port.name: np.array(column, dtype=number_type) for port, column in columns}
            yield size, batch


def _fits_a_machine_word(node: Node) -> bool:
    if isinstance(cut := node.operation, Slice):
        return max(cut.start, cut.stop or 0) <= _MACHINE_BITS
    fields = [field if isinstance(field, tuple) else (field,) for field in vars(node.operation).values()]
    constants = [number for field in fields for number in field if isinstance(number, int)]
    return max([node.width, *map(int.bit_length, constants)]) <= _MACHINE_BITS


def _likely_moduli(program: Program) -> list[int]:
    return program.moduli() or [max([2, *(port.bound for port in program.inputs)]) - 1]


def _aimed(inputs: Sequence[Input], q: int, trial: int, rng: Random) -> list[int]:
    """One value for each input. The first trials are the corners; later ones put a result at the edge of q."""
    if trial < 8:
        return [_corners(port.bound, q)[trial] % port.bound for port in inputs]
    values = [_patterned(port.bound, q, rng) for port in inputs]
    chosen = rng.randrange(len(inputs))
    other = values[chosen - 1] if len(inputs) > 1 else 0
    small = rng.getrandbits(rng.choice((1, 1, 4, rng.randint(1, q.bit_length()))))
    wanted = rng.choice((small, -1 - small, _streaks(q.bit_length(), rng)))
    match rng.randrange(4):
        case 0:
            return values
        case 1 if other and q.bit_length() <= 1024 and gcd(other, q) == 1:
            wanted *= pow(other, -1, q)  # so that the product has the wanted residue
        case 2:
            wanted += rng.choice((other, -other))  # likewise the difference or the sum
    moved = values[chosen] - (values[chosen] - wanted) % q
    if moved >= 0 or (moved := moved + q) < inputs[chosen].bound:
        values[chosen] = moved
    return values


def _corners(bound: int, q: int) -> tuple[int, ...]:
    last_multiple = (bound - 1) - (bound - 1) % q
    return bound - 1, last_multiple, last_multiple - 1, 0, 1, q - 1, q, 2 * q - 1


def _patterned(bound: int, q: int, rng: Random) -> int:
    width = (bound - 1).bit_length()
    match rng.randrange(8):
        case 0:
            value = rng.choice(_corners(bound, q))
        case 1 | 2:
            value = bound - 1 - rng.getrandbits(rng.randint(0, width))
        case 3 | 4:
            value = rng.getrandbits(width)
        case _:
            value = _streaks(width, rng)
    return value % bound


def _streaks(width: int, rng: Random) -> int:
    """Stretches of zeros, of ones and of noise: a carry runs far only through such a stretch."""
    value = done = 0
    while done < width:
        length = rng.randint(1, width)
        stretch = rng.choice((0, ones(length), ones(length), rng.getrandbits(length)))
        value = value << length | stretch
        done += length
    return value & ones(width)
