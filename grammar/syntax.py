"""The syntax tree."""

from dataclasses import dataclass
from typing import Literal

from crandall.grammar.errors import Span


@dataclass(frozen=True, eq=False)
class Expression:
    span: Span

    def children(self) -> tuple["Expression", ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Number(Expression):
    value: int


@dataclass(frozen=True, eq=False)
class Name(Expression):
    name: str


@dataclass(frozen=True, eq=False)
class Binary(Expression):
    """`operator` is one of `+ - * / mod ^ << >>`; `-x` is `0 - x`."""

    operator: str
    left: Expression
    right: Expression

    def children(self) -> tuple[Expression, ...]:
        return self.left, self.right


@dataclass(frozen=True, eq=False)
class Subscript(Expression):
    value: Expression
    start: Expression | None
    stop: Expression | None

    def children(self) -> tuple[Expression, ...]:
        return tuple(child for child in (self.value, self.start, self.stop) if child)


@dataclass(frozen=True)
class Argument:
    keyword: Name | None
    value: Expression


@dataclass(frozen=True, eq=False)
class Call(Expression):
    function: Name
    arguments: tuple[Argument, ...]

    def children(self) -> tuple[Expression, ...]:
        return tuple(argument.value for argument in self.arguments)


@dataclass(frozen=True)
class Param:
    target: Name
    default: Expression | None


@dataclass(frozen=True)
class InputDeclaration:
    target: Name
    width: Expression
    bound: Expression | None


@dataclass(frozen=True)
class Binding:
    keyword: Literal["const", "let", "output"]
    target: Name
    value: Expression


@dataclass(frozen=True)
class Assert:
    left: Expression
    relation: str
    right: Expression


Statement = Param | InputDeclaration | Binding | Assert
