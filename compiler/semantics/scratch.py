"""Whether what a local register holds at its end is 0 for all inputs."""

from functools import lru_cache

from crandall.compiler.semantics.word import Word, numbered


def is_always_zero(value: Word) -> bool:
    """Whether the value is proved to be 0 for all inputs."""
    return _is_proved(value.substituted(numbered(value.variables())))


def suspect_for(value: Word) -> dict[str, int] | None:
    """An input on which the value may well be other than 0."""
    return _decide(value)[1]


@lru_cache(maxsize=1024)
def _is_proved(value: Word) -> bool:
    return _decide(value)[0]


def _decide(value: Word) -> tuple[bool, dict[str, int] | None]:
    from crandall.compiler.verification.proof.reasoning import decide_briefly  # which few programs need

    return decide_briefly(value.equals(0))
