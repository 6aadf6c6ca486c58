"""Factoring with the power on a register of its own. The compiler searches the windows of `g^e`."""

from crandall.algorithms.design import Design, Request
from crandall.algorithms.factoring import Factoring
from crandall.algorithms.rsa import ShortLogarithm


def by_windows(problem: Factoring, goal: Request) -> Design:
    parameters = {"q": problem.number, "g": problem.base}
    if isinstance(problem, ShortLogarithm):
        sample, algorithm = "shor_rsa.crd", "a short logarithm"
        parameters |= {"m": problem.registers["b"], "h": problem.bases["b"]}
    else:
        sample, algorithm = "order.crd", "order finding"
    summary = f"{algorithm}, on {sum(problem.registers.values()):,} bits of exponent"
    return Design(
        problem=problem, method="windows", sample=sample, parameters=parameters, options=goal.options, summary=summary
    )
