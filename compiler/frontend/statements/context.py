"""The state of an elaboration: where in the program it is, and what it has produced."""

from collections.abc import Iterator
from contextlib import contextmanager

from crandall.compiler.frontend.expressions.evaluator import Evaluator
from crandall.compiler.frontend.expressions.findings import Findings, LoopDirections
from crandall.compiler.frontend.expressions.guards import Guards
from crandall.compiler.frontend.expressions.scope import Scope, Updates
from crandall.compiler.frontend.imports import ImportedFiles
from crandall.compiler.frontend.statements.contents import Contents
from crandall.compiler.frontend.statements.history import History
from crandall.compiler.frontend.statements.keeping import BlockStatement
from crandall.compiler.ir.node import Origin
from crandall.compiler.semantics.statements import Allocate, Statement
from crandall.grammar.limits import MAX_REGISTER_BITS


class Context:
    def __init__(self, files: ImportedFiles, *, has_updates: bool) -> None:
        self.files = files
        self.has_updates = has_updates
        self.scope = Scope()
        self.updates = Updates()
        self.contents = Contents(self.updates)
        self.guards = Guards(recall=self.contents.recall)
        self.blocks: list[BlockStatement] = []
        """The blocks that are open."""
        self.locals: list[Allocate] = []
        """The locals whose blocks are open."""
        self.statements: list[Statement] = []
        """The statements of the program, or of the call or round that is open."""
        self.history = History()
        self.has_assumptions = False
        self.loops = LoopDirections()
        self.warnings: list[str] = []

    def emit(self, statement: Statement) -> None:
        self.statements.append(statement)
        self.history.statements.append(statement)

    def retract(self) -> None:
        """Takes the last statement back."""
        self.statements.pop()
        self.history.statements.pop()

    def evaluator(self, step: str, widest: int = MAX_REGISTER_BITS) -> Evaluator:
        guards = self.contents.with_assumptions(self.guards)
        return Evaluator(self.scope, step, guards=guards, widest=widest, findings=Findings(self.loops))

    def port_of_a_local(self, declaration: Origin, element: str) -> str:
        """Returns a name that no program can spell, and no open local has. A call and its `undo` get the same."""
        namesakes = sum(local.origin.step == declaration.step for local in self.locals)
        return f"{element}@{namesakes + 1}"

    def release_locals(self, kept: int = 0) -> None:
        while len(self.locals) > kept:
            self.contents.release(self.locals[-1].registers)
            self.emit(self.locals.pop().inverse())

    @contextmanager
    def gathering(self) -> Iterator[list[Statement]]:
        """Gives the statements of what runs inside, which the caller is to emit as a block."""
        outer, self.statements = self.statements, []
        yield self.statements
        self.statements = outer
