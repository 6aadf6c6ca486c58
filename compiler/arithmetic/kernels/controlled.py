"""One AND for each bit of a register, all on one control. Copies of the control let a batch run at once."""

from collections.abc import Iterator, Sequence

from crandall.compiler.arithmetic.kernels.tape import Tape


def mask(tape: Tape, control: int, bits: Sequence[int], results: Sequence[int], batch: int, has_helpers: bool) -> None:
    """The results, which must be 0, become `control AND bit`."""
    for column, own_control, helper in _lanes(tape, control, len(bits), batch, has_helpers):
        tape.conjoin(own_control, bits[column], results[column], helper)


def swap(tape: Tape, control: int, left: Sequence[int], right: Sequence[int], batch: int, has_helpers: bool) -> None:
    differences = [tape.take() for _ in range(batch)]
    for column, own_control, helper in _lanes(tape, control, len(left), batch, has_helpers):
        difference = differences[column % batch]
        tape.cx(left[column], right[column])
        tape.conjoin(own_control, right[column], difference, helper)
        tape.cx(difference, left[column])
        tape.erase(own_control, right[column], difference, helper)
        tape.cx(left[column], right[column])


def _lanes(
    tape: Tape, control: int, columns: int, batch: int, has_helpers: bool
) -> Iterator[tuple[int, int, int | None]]:
    """Yields each column, with the control and the helper that it is to use."""
    controls = [control, *(tape.take() for _ in range(batch - 1))]
    helpers = [tape.take() if has_helpers else None for _ in range(batch)]
    tape.fan_out(control, controls[1:])
    for column in range(columns):
        yield column, controls[column % batch], helpers[column % batch]
    tape.fan_out(control, controls[1:])
