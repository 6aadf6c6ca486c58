"""The results of shots, as a histogram and as JSON."""

from collections import Counter
from collections.abc import Mapping, Sequence

from crandall.backends.reports.sheets import Sheet
from crandall.backends.reports.tables import TextTable, count, plural
from crandall.compiler.numbers import decimal

Samples = Sequence[Mapping[str, int]]

_MOST_ROWS = 16
_LONGEST_BAR = 40


def samples_sheet(samples: Samples, source: str) -> Sheet:
    counts = Counter(tuple(sample.values()) for sample in samples)
    commonest = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:_MOST_ROWS]
    most = commonest[0][1]
    rows = [
        (*map(decimal, values), count(shots), f"{shots / len(samples):.1%}", _bar(shots / most))
        for values, shots in commonest
    ]
    notes = []
    if others := len(counts) - len(commonest):
        rest = len(samples) - sum(shots for _, shots in commonest)
        notes.append(f"The other {rest:,} gave {plural(others, 'more result')}; --json lists every shot.")
    table = TextTable(title_of(samples, source), (*samples[0], "shots", "share", ""), rows, notes, labels=0)
    return Sheet([table], {"samples": samples})


def title_of(samples: Samples, source: str) -> str:
    return f"{plural(len(samples), 'shot')} of {source}"


def _bar(share: float) -> str:
    return ("#" * max(round(_LONGEST_BAR * share), 1)).ljust(_LONGEST_BAR)
