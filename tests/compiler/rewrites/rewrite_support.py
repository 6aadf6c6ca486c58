"""Programs on a few standard registers, and their check against Python's integers."""

import json
import random

from support import assert_computes, module_of

import crandall
from crandall.compiler.rewrites.rewriting import rewritten
from crandall.compiler.semantics.blocks import Rewritten

Q = 61


def registers(q, width):
    """Each with its declaration and its number of values."""
    return {
        **{name: (f"inout {name}: mod q", q) for name in "xy"},
        **{name: (f"input {name}: mod q", q) for name in "zv"},
        "c": ("input c: uint[4]", 16),
        "i": ("input i: uint[12]", 4096),
        "e": ("inout e: uint[4]", 16),
        "u": (f"inout u: uint[{width}]", 2**width),
        "w": (f"input w: uint[{width}]", 2**width),
    }


class Program:
    def __init__(self, names, body, *, q=Q, width=8):
        known = registers(q, width)
        self.bounds = {name: known[name][1] for name in names}
        self.updated = [name for name in names if known[name][0].startswith("inout")]
        self.text = "\n".join([f"param q = {q}", *(known[name][0] for name in names), body])

    def compile(self, **options):
        return crandall.compile(self.text, **{"optimize": "t-count", "gates": "toffoli", **options})

    def offers(self):
        """The methods of the rewrites that were proved, whether or not they turn out cheaper."""
        statements = rewritten(module_of(self.text).procedure.statements)
        return [statement.method for statement in statements if isinstance(statement, Rewritten)]

    def check(self, function, *, count=200, **options):
        """The function gives the updated registers, in order, and need not reduce them."""
        rng = random.Random(0)

        def draw(bound):
            return rng.choice([0, bound - 1, rng.randrange(min(bound, 16)), rng.randrange(bound), rng.randrange(bound)])

        def wanted(**case):
            results = function(**case)
            values = results if isinstance(results, tuple) else (results,)
            return {name: value % self.bounds[name] for name, value in zip(self.updated, values, strict=True)}

        compiled = self.compile(**options)
        cases = [{name: draw(bound) for name, bound in self.bounds.items()} for _ in range(count)]
        assert_computes(compiled, cases, wanted)
        return compiled


def report_of(compiled):
    return json.loads(compiled.report("json"))
