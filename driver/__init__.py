"""A compiler for reversible modular arithmetic.

>>> import crandall
>>> circuit = crandall.reduction("2^16-3")
>>> circuit.run(a=1_000_000)
{'r': 17005}

The names in `__all__` are the public API. The sub-packages are internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from crandall.backends.version import VERSION

__version__ = VERSION
__all__ = [
    "Compiled",
    "CrandallError",
    "Estimate",
    "Hardware",
    "Port",
    "ProgramError",
    "Resources",
    "Shor",
    "Solution",
    "TradeoffPoint",
    "UsageError",
    "Verification",
    "__version__",
    "compare",
    "compile",
    "estimate",
    "reduction",
    "shor",
    "tradeoff",
]

if TYPE_CHECKING:
    from crandall.algorithms.problem import Solution
    from crandall.api import compare, compile, estimate, reduction, tradeoff
    from crandall.backends.estimates.counts import Resources
    from crandall.backends.estimates.hardware import Hardware
    from crandall.backends.estimates.models import Estimate
    from crandall.backends.reports.tradeoff import TradeoffPoint
    from crandall.compiled import Compiled
    from crandall.compiled_shor import Shor, shor
    from crandall.compiler.circuit.tree import Port
    from crandall.compiler.verification.verdict import Verification
    from crandall.grammar.errors import CrandallError, ProgramError, UsageError
else:
    # Loaded on first use, so that the command can catch Ctrl-C before the slow imports begin.
    _HOMES = {
        "compare": "crandall.api",
        "compile": "crandall.api",
        "estimate": "crandall.api",
        "reduction": "crandall.api",
        "tradeoff": "crandall.api",
        "shor": "crandall.compiled_shor",
        "Shor": "crandall.compiled_shor",
        "Solution": "crandall.algorithms.problem",
        "TradeoffPoint": "crandall.backends.reports.tradeoff",
        "Estimate": "crandall.backends.estimates.models",
        "Hardware": "crandall.backends.estimates.hardware",
        "Resources": "crandall.backends.estimates.counts",
        "Compiled": "crandall.compiled",
        "Port": "crandall.compiler.circuit.tree",
        "Verification": "crandall.compiler.verification.verdict",
        "CrandallError": "crandall.grammar.errors",
        "ProgramError": "crandall.grammar.errors",
        "UsageError": "crandall.grammar.errors",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'crandall' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
