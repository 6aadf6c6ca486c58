"""Where `crc compare` and `crc tradeoff` put their figures."""

from pathlib import Path

from crandall.backends.files import require_distinct, require_suffix, write_files
from crandall.backends.reports import plots
from crandall.backends.reports.sheets import Sheet
from crandall.cli.terminal import stream
from crandall.grammar.errors import UsageError, printable

_FORMS = {"csv": "csv", "json": "json", "md": "md", "tex": "latex"}


class Destination:
    """A destination is made before the work, so that a bad path or a missing extra is reported at once."""

    def __init__(self, form: str | None, output: str, plot: str | None, *sources: str) -> None:
        self._form = form or _FORMS.get(_suffix(output), "table")
        self._output = output
        self._plot = plot
        if plot and _suffix(plot) not in plots.FORMATS:
            raise UsageError(f"the plot {printable(plot)} must end in .{', .'.join(plots.FORMATS)}")
        for source in sources or ["-"]:
            require_distinct(source, output, plot or "-")
        require_suffix(output, self._form, _FORMS.values())
        self.figure = plots.new_figure() if plot else None

    def write(self, sheet: Sheet) -> None:
        """Writes the sheet, and the figure if the caller has drawn one."""
        text = [sheet.text(self._form)]
        files: dict[Path, list[str] | bytes] = {} if self._output == "-" else {Path(self._output): text}
        if self._plot:
            files[Path(self._plot)] = plots.rendered(self.figure, _suffix(self._plot))
        write_files(files)
        if self._output == "-":
            stream(text)


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()[1:]
