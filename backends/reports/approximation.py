"""What a report says of the error that a circuit was allowed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from crandall.backends.reports.tables import TextTable
from crandall.compiler.options import error_in_words

if TYPE_CHECKING:
    from crandall.compiler.error_budget.account import Approximation

_STAYS_EXACT = (
    "The circuit stays exact. Only a modular update can gain, and only if its operands are uniform and wide enough."
)
_MODEL = (
    "Of the planned share, {:.2g} comes from a model of the binary GCD in a division or product, which is"
    " extrapolated for small errors. The rest is counted."
)
_SAMPLE = (
    "Some operands are not known to be uniform, so the gates of the products and divisions ran on those of {tried:,}"
    " random inputs. {wrong:,} went wrong, which bounds their share by {bound:.3g} with {confidence:.0%} confidence."
)
_NOT_SHOWN = "Products and divisions stay exact where no sample shows that they would keep to their share: {}."


def approximation_json(approximation: Approximation | None, verified: tuple[int, int] | None) -> dict[str, Any] | None:
    """`verified` has the wrong and the tried inputs of the whole circuit, which say more than those of its steps."""
    if approximation is None:
        return None
    sample = approximation.measurement
    measured = {"of": "steps", **sample._asdict()} if sample else None
    return {
        "allowed": approximation.allowed,
        "planned": approximation.planned,
        "modelled": approximation.modelled,
        "sampled_runs": sample.tried if sample else 0,
        "measured": {"of": "circuit", "wrong": verified[0], "tried": verified[1]} if verified else measured,
        "exact_lines": [line.number for line in approximation.exact_lines],
        "exact_files": [line.file or None for line in approximation.exact_lines],
    }


def approximation_tables(approximation: Approximation | None, verified: tuple[int, int] | None) -> list[TextTable]:
    if approximation is None:
        return []
    sample = approximation.measurement
    rows = [("allowed", error_in_words(approximation.allowed)), ("planned", f"{approximation.planned:.3g}")]
    if counts := verified or sample:
        rows.append(("measured", f"{counts[0]:,} of {counts[1]:,}"))
    notes = [] if approximation.planned else [_STAYS_EXACT]
    if approximation.modelled:
        notes.append(_MODEL.format(approximation.modelled))
    if sample:
        notes.append(_SAMPLE.format(**sample._asdict()))
    if approximation.exact_lines:
        notes.append(_NOT_SHOWN.format(", ".join(map(str, approximation.exact_lines))))
    return [TextTable("Share of the inputs that go wrong", (), rows, notes, labels=2)]
