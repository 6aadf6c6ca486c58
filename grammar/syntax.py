"""The syntax tree."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal

from crandall.grammar.errors import Span
from crandall.grammar.records import entity, record

RELATIONS = ("==", "!=", "<", "<=", ">", ">=")

Shape = tuple[int, ...] | None
"""The length of a list, of its rows, and so on. None if the rows differ."""


def shape_of(rows: Sequence[Shape]) -> Shape:
    """Returns the shape of a list, given the shapes of its items. That of a number is empty."""
    first = rows[0] if rows else ()
    return (len(rows), *first) if first is not None and rows.count(first) == len(rows) else None


@entity
class Expression:
    span: Span

    def children(self) -> tuple["Expression", ...]:
        return tuple(field for field in vars(self).values() if isinstance(field, Expression))


@entity
class Number(Expression):
    value: int


@entity
class Name(Expression):
    name: str


@entity
class Binary(Expression):
    """`operator` is one of `+ - * / mod ^ << >> & | xor`, a relation, `and` or `or`; `-x` is `0 - x`."""

    operator: str
    left: Expression
    right: Expression
    spelling: str
    """The operator as written, such as `%`, `//` or `**`."""

    @property
    def is_bracketed(self) -> bool:
        return self.span.start < self.left.span.start


@entity
class Subscript(Expression):
    value: Expression
    start: Expression | None
    stop: Expression | None


@entity
class IndexExpression(Expression):
    """A bit of a value, an entry or a row of a table, or an element of an array. `A[i, j]` is `A[i][j]`."""

    value: Expression
    position: Expression
    follows_a_comma: bool = False

    @cached_property
    def chain(self) -> tuple[Expression, list["IndexExpression"]]:
        """For `A[i][j]`, this is `A`, and then `A[i]` and `A[i][j]`."""
        steps = [self]
        while isinstance(whole := steps[-1].value, IndexExpression):
            steps.append(whole)
        return whole, steps[::-1]


@entity
class Conditional(Expression):
    """`not c` is `0 if c else 1`."""

    condition: Expression
    if_true: Expression
    if_false: Expression


@record
class Argument:
    keyword: Name | None
    value: Expression


@entity
class CallExpression(Expression):
    function: Name
    arguments: tuple[Argument, ...]

    def children(self) -> tuple[Expression, ...]:
        return self.function, *(argument.value for argument in self.arguments)


@entity
class Comprehension(Expression):
    """`function(term for counter in start..stop)` or, without a function, `[term for counter in start..stop]`."""

    function: Name | None
    term: Expression
    counter: Name
    start: Expression
    stop: Expression

    def children(self) -> tuple[Expression, ...]:
        return self.term, self.start, self.stop


@entity
class List(Expression):
    entries: tuple[Expression, ...]

    def children(self) -> tuple[Expression, ...]:
        return self.entries


@record
class Param:
    target: Name
    default: Expression | None


@record
class Type:
    """`uint[size]`, `int[size]` or `mod size`."""

    keyword: Literal["uint", "int", "mod"]
    size: Expression

    def in_words(self) -> str:
        size = self.size.span.brief()
        return f"mod {size}" if self.keyword == "mod" else f"{self.keyword}[{size}]"


@record
class RegisterDeclaration:
    keyword: Literal["input", "inout", "output", "local", "uniform"]
    target: Name
    length: Expression | None
    """Only an array has a length."""
    type: Type
    bound: Expression | None = None
    value: Expression | None = None


@record
class Binding:
    keyword: Literal["const", "let", "output"]
    target: Name
    value: Expression
    length: Expression | None = None
    """An output may state how long its list is."""


@record
class ListedTable:
    target: Name
    entries: Expression


@record
class Import:
    span: Span
    target: Name
    path: str
    is_bundled: bool


@record
class AssumeStatement:
    span: Span
    condition: Expression


@record
class ComputedTable:
    target: Name
    index: Name
    size: Expression
    entry: Expression


@record
class Assert:
    """An assertion that makes no comparison is `left == 1`."""

    left: Expression
    relation: str
    right: Expression
    message: str | None


@record
class UpdateStatement:
    """`operator` is one of `+= -= *= /= xor=`."""

    span: Span
    target: Expression
    operator: str
    value: Expression


@record
class SwapStatement:
    span: Span
    first: Expression
    second: Expression


@entity
class Branch:
    """The span is that of `if` and the condition."""

    span: Span
    condition: Expression
    if_true: "Block"
    if_false: "Block"

    @property
    def body(self) -> "Block":
        return self.if_true + self.if_false


@entity
class Loop:
    """The span is that of `for i in A..B`."""

    span: Span
    counter: Name
    start: Expression
    stop: Expression
    body: "Block"

    @cached_property
    def reads_its_counter(self) -> bool:
        return self.counter.name in names_in(*expressions_of(self.body))

    @cached_property
    def has_blocks(self) -> bool:
        return any(isinstance(statement, Branch | Loop | CallStatement) for statement in self.body)


@entity
class FunctionDefinition:
    """A function has either an expression or statements."""

    target: Name
    parameters: tuple[Name, ...]
    value: Expression | None
    body: "Block"


@record
class MeasureStatement:
    span: Span
    target: Name
    fourier: bool


@record
class Warn:
    span: Span
    text: str


@record
class CallStatement:
    span: Span
    call: CallExpression
    undo: bool


Declaration = Param | RegisterDeclaration | Binding | ListedTable | ComputedTable | FunctionDefinition
Action = UpdateStatement | SwapStatement | Branch | Loop | CallStatement | MeasureStatement
Statement = Import | Declaration | Assert | AssumeStatement | Warn | Action
Block = tuple[Statement, ...]


def is_a_port_or_a_parameter(statement: Declaration) -> bool:
    if isinstance(statement, Binding | RegisterDeclaration):
        return statement.keyword in ("input", "inout", "output", "uniform")
    return isinstance(statement, Param)


def all_statements(block: Iterable[Statement]) -> Iterator[Statement]:
    """Yields the statements of a block and of the blocks inside it."""
    pending = list(block)
    while pending:
        yield (statement := pending.pop())
        if isinstance(statement, Branch | Loop | FunctionDefinition):
            pending += statement.body


def expressions_of(block: Iterable[Statement]) -> Iterator[Expression]:
    """Yields the outermost expressions in a block and in the blocks inside it."""
    for statement in all_statements(block):
        yield from (field for field in vars(statement).values() if isinstance(field, Expression))
        if isinstance(statement, RegisterDeclaration):
            yield statement.type.size


def names_in(*expressions: Expression) -> set[str]:
    return {part.name for part in parts_in(expressions) if isinstance(part, Name)}


def parts_in(expressions: Iterable[Expression]) -> Iterator[Expression]:
    pending = list(expressions)
    while pending:
        yield (expression := pending.pop())
        pending += expression.children()
