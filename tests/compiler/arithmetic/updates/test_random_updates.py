"""Seeded random programs with updates, each with a twin in Python, compiled under random options.

The registers `a` and `b` are wider than their bounds need.
"""

import random
from math import gcd

import pytest
from support import OBJECTIVES, assert_computes, quick_then_slow

import crandall

PRIMES = (3, 5, 7, 13, 29, 61, 251, 257)


def inverse(x, q):
    return pow(x, -1, q) if x % q else 0


class Writer:
    """Writes each line in the language and in Python."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        q = rng.choice([rng.choice(PRIMES), rng.randint(2, 70), rng.getrandbits(20) + 2])
        width = rng.randint(1, 6)
        self.bounds = {"x": q, "y": q, "u": 1 << width, "f": 2, "a": rng.randint(2, 40), "c": 2}
        self.lines = [f"inout x: mod {q}", f"inout y: mod {q}", f"inout u: uint[{width}]", "inout f: uint[1]"]
        self.lines += [f"input a: uint[{rng.randint(6, 7)}] < {self.bounds['a']}", "input c: uint[1]"]
        self.bounds["b"] = rng.choice([1, 2, 2, 3, 4, 5, 11])
        self.lines += [f"input b: uint[{rng.randint(4, 5)}] < {self.bounds['b']}", f"output r: mod {q}"]
        self.moduli = {"x": q, "y": q, "r": q, "u": 1 << width, "f": 2}
        self.entries = [rng.randint(-50, 300) for _ in range(64)]
        self.units = [k for k in range(1, 400) if gcd(k, 2 * q) == 1][:64]
        self.lines += [f"table t = {self.entries}", f"table units = {self.units}"]
        self.python = ["r = 0"]
        self.block(set(self.moduli), [], 0)

    def both(self, template, *parts):
        """The template takes the parts in the language; after `|` stands its Python, if that differs."""
        own, _, python = template.partition("|")
        return own.format(*(part[0] for part in parts)), (python or own).format(*(part[1] for part in parts))

    def atom(self, names):
        text = self.rng.choice([*names, *names, str(self.rng.choice([0, 1, 2, 3, 45, 1000]))])
        return text, text

    def condition(self, names, depth=1):
        rng = self.rng
        if depth and rng.random() < 0.25:
            template = rng.choice(["({} and {})", "({} or {})", "(not {0})|int(not {0})"])
            return self.both(template, self.condition(names, 0), self.condition(names, 0))
        if rng.random() < 0.3:
            return self.both("({0} + 0)[0]|({0} & 1)", self.atom(names)) if rng.random() < 0.5 else ("c", "c")
        relation = rng.choice(["==", "!=", "<", "<=", ">", ">="])
        return self.both(
            f"({{}} {relation} {{}})|int({{}} {relation} {{}})", self.value(names, 0), self.value(names, depth)
        )

    def value(self, names, depth=2):
        rng = self.rng
        if not depth or rng.random() < 0.25:
            return self.atom(names)
        k, p = rng.randint(1, 30), rng.choice(PRIMES[:4])
        template = rng.choice(
            [
                *("({} + {})", "({} - {})", "({} * {})", f"({k} * {{}} - 7)", f"({{}} % {k})", "({} >> 1)"),
                *(f"({{}} // {k})", f"({{}} // -{k})", "({} & {})", f"({{}} & {k})", "({} xor {})|({} ^ {})"),
                *("t[b]", "b", "(t[b] if {2} else units[b])"),
                *(f"t[{{}} % {size}]" for size in (5, 64)),
                f"({k}^({{}} % 50) mod {k + p})|pow({k}, {{}} % 50, {k + p})",
                f"(2^({{}} % 9 - 4) mod {p})|pow(2, {{}} % 9 - 4, {p})",
                f"inverse({{}} + 0*c, {p})|inverse({{}}, {p})",
                "({0} if {2} else {1})",
            ]
        )
        return self.both(template, self.value(names, depth - 1), self.value(names, depth - 1), self.condition(names, 0))

    def update(self, target, names):
        rng, q = self.rng, self.moduli[target]
        operand = self.value(names)
        kinds = ["+=", "-=", "+=", "scale", *["xor="] * (target in "uf"), *["*=", "/="] * (q in PRIMES)]
        operator = rng.choice(kinds)
        if operator == "scale":
            operator, k = rng.choice(["*=", "/="]), rng.choice([*self.units[:9], -1, *[2, -4] * (q % 2)])
            forms = [f"({k})", f"units[{{}} % {rng.choice([3, 40])}]", f"({k})^({{}} % 70)|({k})**({{}} % 70)"]
            forms += ["units[b]", f"({k})^b|({k})**b"]
            operand = self.both(rng.choice(forms), self.value(names, 1))
        elif operator in ("*=", "/="):
            operand = self.both("{} + 0*c", operand)
        elif operator == "xor=":
            operand = self.both(f"{{}} % {q}", operand)
        change = {
            "+=": "{t} + ({e})",
            "-=": "{t} - ({e})",
            "xor=": "{t} ^ ({e})",
            "*=": "{t} * (({e}) % {q} or 1)",
            "/=": "{t} * pow(({e}) % {q} or 1, -1, {q})",
        }[operator].format(t=target, e=operand[1], q=q)
        return f"{target} {operator} {operand[0]}", f"{target} = ({change}) % {q}"

    def emit(self, depth, own, python):
        self.lines.append("    " * depth + own)
        self.python.append("    " * depth + python)

    def block(self, free, counters, depth):
        rng = self.rng
        for _ in range(rng.randint(1, 2 if depth else 4)):
            target, chance = rng.choice(sorted(free)), rng.random()
            if chance < 0.25 and depth < 2 and len(free) > 2:
                self.emit(depth, *self.both("if {} {{|if {}:", self.condition([target, "a", "b", *counters])))
                self.block(free - {target}, counters, depth + 1)
                if rng.random() < 0.5:
                    self.emit(depth, "} else {", "else:")
                    self.block(free - {target}, counters, depth + 1)
                self.emit(depth, "}", "")
            elif chance < 0.35 and depth < 2:
                counter, rounds = f"i{depth}", rng.randint(0, 3)
                self.emit(depth, f"for {counter} in 0..{rounds} {{", f"for {counter} in range({rounds}):")
                self.block(free, [*counters, counter] if rng.random() < 0.5 else counters, depth + 1)
                self.emit(depth, "}", "")
            elif chance < 0.45 and {"x", "y"} <= free:
                self.emit(depth, "swap x, y", "x, y = y, x")
            else:
                self.emit(
                    depth, *self.update(target, [*sorted(self.moduli.keys() - {target}), "a", "b", "c", *counters])
                )

    def twin(self, **inputs):
        scope = {"t": self.entries, "units": self.units, "inverse": inverse, **inputs}
        exec("\n".join(self.python), scope)
        return {name: scope[name] for name in self.moduli}


@pytest.mark.parametrize("seed", quick_then_slow(range(24), 5))
def test_gates_match_python_and_are_proved(seed):
    writer, rng = Writer(seed), random.Random(seed)
    options = {
        "optimize": rng.choice(OBJECTIVES),
        "level": rng.randrange(3),
        "unitary": rng.random() < 0.2,
        "gates": rng.choice(["clifford+t", "toffoli"]),
    }
    compiled = crandall.compile("\n".join(writer.lines), **options)
    cases = [
        {
            name: rng.choice([0, bound - 1, rng.randrange(bound), rng.randrange(bound)])
            for name, bound in writer.bounds.items()
        }
        for _ in range(100)
    ]
    assert_computes(compiled, cases, writer.twin)
    assert compiled.run(**cases[0]) == writer.twin(**cases[0])
    proved = compiled.inverse() if rng.random() < 0.3 else compiled
    assert proved.verify(prove=True).message.startswith("the gates are right")
