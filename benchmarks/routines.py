"""The rows of docs/performance.md on updates, few qubits, powers, curves and transforms."""

import crandall
from crandall.compiler.frontend.typed.parameters import parse_constant

HEAD = "param q = secp256k1; const k = 3^160; inout x: mod q\n"
DECLARATIONS = {"y": "input y: mod q", "z": "input z: mod q", "c": "input c: uint[1]"}

# Each with the registers that it reads, its budget, and the Toffolis that Qualtran 0.7 counts for it.
UPDATES = (
    ("x += y", "y", 772, "1,023"),
    ("if c { x += y }", "cy", 1030, "1,281"),
    ("x += k", "", 516, "1,275"),
    ("x *= -1", "", 516, "765"),
    ("x *= 2", "", 516, "513"),
    ("if c { x *= k }", "c", 1576, "656,640"),
    ("x *= 3", "", 1300, ""),
    ("if c { x += y } else { x -= y }", "cy", 1030, ""),
    ("x += y * z", "yz", 1310, ""),
    ("x += y^2", "y", 1050, ""),
    ("x /= y", "y", 1824, "1,706,239, for the inverse alone, with garbage"),
)
# Each with the registers that it reads, its modulus, and its budget.
FEW_QUBITS = (
    ("x += k", "", "2^64", 67),
    ("x += y", "y", "2^64-59", 132),
    ("if c { x *= k }", "c", "2^64-59", 131),
    ("if c { x *= k }", "c", "2^64-59", 136),
    ("if c { x *= k }", "c", "secp256k1", 576),
    ("x += y * z", "yz", "2^64-59", 200),
    ("reduce.crd", "", "2^64-59", "least"),
)
POWERS = (("221", 16), ("65521*65519", 64), ("3^161+4", 512), ("3^1292+2", 3072))
CURVES = (
    ("point_add.crd", "secp256k1", "t-count", None),
    ("point_add.crd", "secp256k1", "t-count", 1850),
    ("point_add.crd", "secp256k1", "qubits", None),
    ("point_add.crd", "p256", "t-count", 1850),
    ("point_add.crd", "bn254", "t-count", 1850),
    ("point_add_complete.crd", "secp256k1", "t-count", 1860),
    ("ecdlp.crd", "secp256k1", "t-count", 2412),
    ("ecdlp_tuned.crd", "secp256k1", "t-count", 2412),
    ("ecdlp_tuned.crd", "secp256k1", "t-count", 2360, 52),
)
TRANSFORMS = (("t-count", 3200), ("t-depth", 4000), ("t-depth", 12000), ("t-depth", None))


def _cost(source, params, optimize, budget):
    # With a low limit the gates are not followed one by one. That spares time, and changes neither figure.
    options = {"optimize": optimize, "max_qubits": budget, "gates": "toffoli", "max_ands": 600_000}
    cost = crandall.compile(source, params, **options).resources
    return cost.and_count, cost.qubits


def _program(update, reads):
    return HEAD + "\n".join([*map(DECLARATIONS.get, reads), update])


def update_cells(update, reads, budget, peer):
    return f"`{update}`", budget, *_cost(_program(update, reads), {}, "t-count", budget), peer


def few_qubit_cells(label, reads, q, budget):
    source = label if label.endswith(".crd") else _program(label, reads)
    return f"`{label}`", q, budget, *_cost(source, {"q": q}, "t-count", budget)


def power_cells(q, m):
    n = parse_constant("q", q).bit_length()
    budget = 4 * n + m + (64 if n <= 32 else 128)
    return q, n, m, budget, *_cost("modexp.crd", {"q": q, "m": m}, "t-count", budget)


def curve_cells(sample, q, optimize, budget, skip=0):
    label, params = (f"{sample} -D skip={skip}", {"skip": skip}) if skip else (sample, {})
    if q != "secp256k1":  # the chord rule needs no particular curve, so any point will do
        params |= {"px": f"5 * {q} // 7", "py": f"3 * {q} // 11"}
    return f"`{label}`", q, optimize, budget or "none", *_cost(sample, {"q": q, **params}, optimize, budget)


def transform_cells(optimize, budget):
    cost = crandall.compile("ntt.crd", optimize=optimize, max_qubits=budget).resources
    return optimize, budget or "none", cost.and_count, f"{'<= ' * cost.t_depth_is_bound}{cost.t_depth:,}", cost.qubits
