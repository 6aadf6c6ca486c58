import pytest
from support import error_of, module_of

import crandall
from crandall.compiler.analysis.congruence import Algebra

HEAD = "input a: uint[8]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 2**20 + "\n", "limit of 1 MB"),
        ("output r = " + "(" * 201 + "a" + ")" * 201, "limit of 200"),
        ("output r = " + "-" * 400 + "a", "limit of 200"),
        ("output r = " + "1^" * 400 + "1", "limit of 200"),
        ("input b: uint[16385]", "limit of 16,384"),
        ("output r = a << 16380", "limit of 16,384"),
        ("output r = a^(2^60)", "limit of 16,384"),
        ("output r = a^(2^2048) mod 7", "limit of 2,048 bits"),
        ("const k = 2^2^2^2^9", "limit of 65,536 bits"),
        ("const k = 3^50000", "limit of 65,536 bits"),
        ("const k = 1 << 2^100", "limit of 65,536 bits"),
        ("const k = 2^40000 * 2^40000", "limit of 65,536 bits"),
        ("const k = " + "9" * 20000, "limit of 65,536 bits"),
        ("output r = (0 - a)[:2^90]", "limit of 65,536"),
        ("input b: uint[64]; output r = cond_sub(b, 3, below = 3)", "limit of 20,000 times"),
        ("input b: uint[4096]; output r = b * (b + a)", "limit of 5,000,000"),
    ],
    ids=lambda value: value[:30],
)
def test_refused(text, message):
    assert message in error_of(HEAD + text).message


def test_the_limit_on_ands_can_be_moved():
    with pytest.raises(crandall.ProgramError, match="limit of 54"):
        crandall.compile("reduce.crd", max_ands=54).qasm()
    assert crandall.compile("reduce.crd", max_ands=55).qasm()


@pytest.mark.parametrize(("bits", "optimize", "limit"), [(1200, "balanced", "1,250,000"), (768, "t-depth", "500,000")])
def test_a_formula_must_fit_in_memory(bits, optimize, limit):
    error = error_of(f"input a: uint[{bits}]; input b: uint[{bits}]; output r = a * b xor a", optimize=optimize)
    assert f"limit of {limit} for {optimize}" in error.message


def test_a_long_chain_keeps_its_polynomials_short_and_is_proved():
    lets = "".join(f"let v{i + 1} = (v{i} + (v{i} >> 1) + b){' mod 13' if i % 9 else '[:4]'}\n" for i in range(45))
    text = f"input v0: uint[4]\ninput b: uint[4]\n{lets}output r = v45"
    assert len(Algebra().polynomial(module_of(text).program.outputs["r"])) <= 48
    assert crandall.compile(text).verify(prove=True).message.startswith("the gates are right")


def test_the_deepest_nesting_allowed():
    assert crandall.compile(HEAD + "output r = " + "(1 + " * 200 + "a" + ")" * 200).run(a=5) == {"r": 205}


def test_a_long_sum():
    assert crandall.compile(HEAD + "output r = a" + " + a" * 2999).run(a=255) == {"r": 255 * 3000}


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.slow
def test_a_chain_of_five_thousand_lets(level):
    lets = "".join(f"let x{i + 1} = x{i} + 1\n" for i in range(5000))
    compiled = crandall.compile(f"input x0: uint[4]\n{lets}output r = x5000\nassert r == x0 + 5000", level=level)
    assert compiled.run(x0=9) == {"r": 5009}
    assert len(compiled.ir("source")) == 5002


def test_numbers_beyond_pythons_limit_on_digits(crc):
    digits = "1" + "0" * 4500
    with open("wide.crd", "w") as file:
        file.write(f"param k = {digits}\ninput a: uint[16000]\noutput r = a\nassert a < k * k")
    assert crc(f"run wide.crd a={digits}").out == f"r = {digits}\n"
    assert crc("compile wide.crd --report wide.json --report wide.md").status == 0
    assert "is not always below" in crc("compile wide.crd -D k=10^2200").err
