"""A source file with its parameters filled in."""

from collections.abc import Mapping

from crandall.compiler.analysis.assertions import Assertion
from crandall.compiler.frontend.typed.lists import Written
from crandall.compiler.ir.operations import Table
from crandall.compiler.ir.program import Program
from crandall.compiler.semantics.procedure import Procedure
from crandall.grammar.errors import Source
from crandall.grammar.records import record


@record
class Module:
    source: Source
    arguments: Mapping[str, Written]
    """The parameters that were given, as they were written."""
    parameters: dict[str, int | tuple[int, ...]]
    parameter_names: dict[str, str]
    """The names, such as `kyber`, by which parameters were given."""
    procedure: Procedure
    assertions: list[Assertion]
    warnings: list[str]
    tables: list[Table]
    """The large look-ups, even those whose ranges alone have settled what reads them."""

    @property
    def program(self) -> Program:
        """The function from the inputs to the outputs."""
        return self.procedure.program
