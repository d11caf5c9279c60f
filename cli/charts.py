"""Charts in plain text."""

from collections.abc import Callable, Mapping, Sequence

from cli.terminal import money, print_table

BAR_WIDTH = 32


def print_bars(
    header: tuple[str, str],
    figures: Sequence[tuple[str, float]],
    shown: Callable[[float], str] = money,
    marks: Mapping[str, str] | None = None,
) -> None:
    """Print each named figure with a bar, which goes left for one below zero. `marks` adds a word to some, by name."""
    lowest, highest = (pick(0.0, 0.0, *(figure for _, figure in figures)) for pick in (min, max))
    scale = BAR_WIDTH / ((highest - lowest) or 1.0)
    zero, rows = round(-lowest * scale), []
    for name, figure in figures:
        # What prints as zero is rounding noise, which would fill the chart if nothing else is larger.
        bar = "" if shown(abs(figure)) == shown(0.0) else "#" * round(abs(figure) * scale)
        left, right = (bar, "") if figure < 0 else ("", bar)
        drawn = f"{left[:zero]:>{zero}}|{right}" if zero else right
        rows.append([name, shown(figure), f"{drawn} {(marks or {}).get(name, '')}"])
    print_table([*header, ""], rows)
