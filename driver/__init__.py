"""A compiler for reversible modular arithmetic.

>>> import crandall
>>> circuit = crandall.reduction("2^16-3")
>>> circuit.run(a=1_000_000)
{'r': 17005}

The names in `__all__` are the public API. The sub-packages are internal, and may change in any release.
"""

from crandall.api import compile, reduction
from crandall.backends.estimates.estimate import Estimate
from crandall.backends.estimates.hardware import Hardware
from crandall.backends.estimates.resources import Resources
from crandall.backends.version import VERSION
from crandall.compiled import Compiled
from crandall.compiler.scheduling.circuit import Port
from crandall.compiler.simulation.verdict import Verification
from crandall.grammar.errors import CrandallError, ProgramError, UsageError

__version__ = VERSION
__all__ = [
    "Compiled",
    "CrandallError",
    "Estimate",
    "Hardware",
    "Port",
    "ProgramError",
    "Resources",
    "UsageError",
    "Verification",
    "__version__",
    "compile",
    "reduction",
]
