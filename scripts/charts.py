"""Small charts as SVG, for the benchmark."""

import math
from dataclasses import dataclass
from html import escape

COLOURS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#777777", "#56b4e9"]
LEFT, TOP, WIDTH, HEIGHT = 70, 36, 300, 240


@dataclass
class Axis:
    label: str
    is_logarithmic: bool = False
    low: float = 0
    high: float = 1

    def fit(self, values: list[float]) -> list[float]:
        """Take the range of some values, and give the ticks."""
        self.low, self.high = min(map(self.scaled, values)), max(map(self.scaled, values)) + 1e-9
        rough = (self.high - self.low) / 5
        steps = (factor * 10.0 ** math.floor(math.log10(rough)) for factor in (1, 2, 5, 10))
        step = 1 if self.is_logarithmic else next(step for step in steps if step >= rough)
        first, last = math.floor(self.low / step), math.ceil(self.high / step - 1e-6)
        self.low, self.high = first * step, max(last, first + 1) * step
        return [10.0**i if self.is_logarithmic else i * step for i in range(first, last + 1)]

    def scaled(self, value: float) -> float:
        return math.log10(value or 1) if self.is_logarithmic else value

    def share(self, value: float) -> float:
        return (self.scaled(value) - self.low) / (self.high - self.low)


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def chart(title: str, x: Axis, y: Axis, series: dict[str, list[tuple[float, float]]]) -> str:
    """A line for each series, or a dot for one with a single point."""
    every = [point for points in series.values() for point in points]
    middle = 'text-anchor="middle"'
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" width="490" height="324" font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        text(LEFT, 20, title, 'font-weight="bold"'),
        text(LEFT + WIDTH / 2, TOP + HEIGHT + 38, x.label, middle),
        text(-TOP - HEIGHT / 2, 16, y.label, f'{middle} transform="rotate(-90)"'),
    ]
    for tick in x.fit([point[0] for point in every]):
        at = LEFT + WIDTH * x.share(tick)
        parts += [
            f'<path d="M{at:.1f} {TOP}v{HEIGHT}" stroke="#ddd"/>',
            text(at, TOP + HEIGHT + 18, f"{tick:g}", middle),
        ]
    for tick in y.fit([point[1] for point in every]):
        at = TOP + HEIGHT * (1 - y.share(tick))
        parts += [f'<path d="M{LEFT} {at:.1f}h{WIDTH}" stroke="#ddd"/>']
        parts += [text(LEFT - 6, at + 4, f"{tick:g}", 'text-anchor="end"')]
    for number, ((name, points), colour) in enumerate(zip(series.items(), COLOURS, strict=False)):
        way = "L".join(f"{LEFT + WIDTH * x.share(a):.1f} {TOP + HEIGHT * (1 - y.share(b)):.1f}" for a, b in points)
        width = 10 if len(points) == 1 else 2
        parts += [f'<path d="M{way}h0" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>']
        parts += [text(LEFT + WIDTH + 18, TOP + 14 + 18 * number, name, f'fill="{colour}" font-weight="bold"')]
    return "\n".join([*parts, "</svg>\n"])
