"""The point additions of a logarithm on a curve: by the chord rule where that is safe, and else complete ones."""

from dataclasses import replace
from math import ceil, gcd, prod

from crandall.algorithms.curves import Coordinates, Curve
from crandall.algorithms.design import Design, Request
from crandall.algorithms.logarithms import CurveLogarithm
from crandall.algorithms.number_theory import primes_below
from crandall.backends.estimates.demand import failure_by

_EXCEPTIONS = 3  # the chord rule cannot add T to T, -T or -2T
_MOST_EXCEPTIONAL = 1 / 64
_WIDEST_WINDOW = 20
_STATE_BITS = 20  # a simulation follows 2^w states for each point, so a small curve gets small windows
_NARROWEST_TO_APPROXIMATE = 48
# Halving the error costs about 1% in gates and qubits, and saves twice the error in runs. So the best is near this.
_ERROR_ON_FEW_QUBITS = 2**-7
# The Toffolis of one addition for n^2, as measured at 256 bits. They only weigh the additions against the look-ups.
_EXACT_PRICE = 33
_APPROXIMATE_PRICE = 13


def by_additions(problem: CurveLogarithm, request: Request) -> Design:
    return _by_chords(problem, request) or _by_complete_additions(problem, request)


def _by_chords(problem: CurveLogarithm, request: Request) -> Design | None:
    """Gives None where an entry of a table might be infinity, or too much of the state meets an exception."""
    options, n = request.options, problem.group.curve.q.bit_length()
    if request.objective is None and n >= _NARROWEST_TO_APPROXIMATE:
        options = replace(request.options, error=_ERROR_ON_FEW_QUBITS)
    if options.error and request.budget and request.objective == "balanced":
        options = replace(options, optimize="t-count")  # the look-ups and the carries put each qubit to use
    lead, window = _best_windows(problem, n * n * (_APPROXIMATE_PRICE if options.error else _EXACT_PRICE))
    additions = _additions(problem, lead, window)
    exceptional = _EXCEPTIONS * additions / problem.group.order
    if exceptional > _MOST_EXCEPTIONAL or not _has_no_small_order(problem, 2 << max(lead, window)):
        return None
    return Design(
        problem=problem,
        method="chords",
        sample="shor_chords.crd",
        parameters={**_parameters(problem), "w": window, "lead": lead},
        options=options,
        summary=f"a look-up of {lead} bits, and {additions} point additions for windows of up to {window} bits",
        failure=failure_by(exceptional),
        notes=[
            f"The chord rule is taken to go wrong on 3/order of the state in each addition: {exceptional:.2g} in all."
        ],
    )


def _best_windows(problem: CurveLogarithm, addition_price: int) -> tuple[int, int]:
    """The bits of the first window and of the others. An addition looks up 2^(w - 1) entries three times.

    Five coordinates of a long table take less, on the qubits that a division leaves spare: about a quarter each.
    """
    order_bits = problem.group.order.bit_length()
    widest = _WIDEST_WINDOW if order_bits > problem.most_bits_to_run else max(_STATE_BITS - order_bits, 2)
    widest = max(min(widest, order_bits // 2), 2)

    def price(sizes: tuple[int, int]) -> int:
        lead, window = sizes
        entries = 1 << window - 1
        look_ups = min(3 * entries, 4 * entries // 3 + 16 * order_bits)
        return (1 << lead) + _additions(problem, lead, window) * (addition_price + look_ups)

    leads = range(1, max(min(order_bits - 2, _WIDEST_WINDOW), 1) + 1)
    return min(((lead, window) for lead in leads for window in range(2, widest + 1)), key=price)


def _additions(problem: CurveLogarithm, lead: int, window: int) -> int:
    return ceil((problem.registers["a"] - lead) / window) + ceil(problem.registers["b"] / window)


def _has_no_small_order(problem: CurveLogarithm, bound: int) -> bool:
    """Whether the order is odd, and no multiple of G or P by a number below the bound is infinity."""
    group = problem.group
    small_primes = prod(prime for prime in primes_below(bound) if group.order % prime == 0)
    smooth_part = gcd(group.order, small_primes ** group.order.bit_length())
    return group.order % 2 == 1 and group.curve.times(smooth_part, problem.point) is not None


def _by_complete_additions(problem: CurveLogarithm, request: Request) -> Design:
    curve, bits = problem.group.curve, problem.registers
    doublings = {
        "g_doublings": _doublings(curve, problem.group.generator, bits["a"]),
        "p_doublings": _doublings(curve, problem.point, bits["b"]),
    }
    return Design(
        problem=problem,
        method="complete",
        sample="shor_complete.crd",
        parameters=_parameters(problem) | doublings,
        options=request.options,
        summary=f"{sum(doublings.values())} controlled point additions, which have no exceptions",
    )


def _doublings(curve: Curve, point: Coordinates, most: int) -> int:
    return next((count for count in range(most) if not curve.times(1 << count, point)), most)


def _parameters(problem: CurveLogarithm) -> dict[str, int]:
    curve, (gx, gy), (px, py) = problem.group.curve, problem.group.generator, problem.point
    bits = {f"{name}_bits": width for name, width in problem.registers.items()}
    return {"q": curve.q, "curve_a": curve.a, "gx": gx, "gy": gy, "px": px, "py": py, **bits}
