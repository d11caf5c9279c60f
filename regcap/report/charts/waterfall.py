"""The change in the charge, part by part."""

from itertools import accumulate

from markupsafe import Markup

from regcap.report.charts.canvas import GREY, INK, NAVY, STEEL, canvas, inline_svg, money_axis
from regcap.report.formats import Unit, clip, upper_first
from schemas.results import Explanation


def waterfall_chart(explanation: Explanation, unit: Unit, long_names: bool = False) -> Markup:
    """Return a waterfall chart of the change in the charge.

    The axis starts from the earlier charge: drawn from zero, a day's change would be too small to see.
    """
    parts = [part for part in explanation.parts if part.amount]
    amounts = [part.amount for part in parts]
    levels = [0.0, *accumulate(amounts)]
    bars = [*zip(levels, amounts), (0.0, explanation.change)]
    longest, left = (36, 140) if long_names else (24, 92)
    names = [*(clip(upper_first(part.name), longest) for part in parts), "Change in the charge"]
    lowest, highest = min(*levels, explanation.change), max(*levels, explanation.change)
    # Wide enough that no two ticks print alike.
    span = max(highest - lowest, 6 * unit.scale / 10**unit.decimals)
    with canvas("waterfall", 34 + 15 * len(bars), left=left, top=2, bottom=30) as axes:
        for row, (start, amount) in enumerate(bars):
            is_total = row == len(amounts)
            colour = NAVY if is_total else STEEL if amount > 0 else "white"
            hatch = "/////" if amount < 0 and not is_total else None
            axes.barh(row, amount, 0.62, left=start, color=colour, edgecolor=NAVY, linewidth=0.5, hatch=hatch)
            label_at = max(start, start + amount) + span / 80
            axes.text(label_at, row, unit.figure(amount, signed=True), va="center_baseline")
            if not is_total:
                axes.plot([start + amount] * 2, [row + 0.31, row + 0.69], color=INK, linewidth=0.5)
        axes.axvline(0, color=GREY, linewidth=0.6, zorder=0.8)
        axes.set_yticks(range(len(bars)), names, color=INK)
        axes.set_ylim(len(bars) - 0.4, -0.6)
        axes.set_xlim(lowest - 0.04 * span, lowest + 1.18 * span)
        money_axis(axes.xaxis, unit.currency, 0, f"Cumulative change, {unit.label}")
        axes.xaxis.set_major_formatter(lambda value, _: unit.figure(value))
        return inline_svg(axes, "The change in the charge, part by part")
