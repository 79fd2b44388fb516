"""Each method's label, color and dash, everywhere. Colors follow Okabe and Ito's color-blind set.

No two lines of one chart share a dash, so the lines can be told apart in gray as well.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    label: str
    light: str
    dark: str
    dash: str  # an SVG dash pattern in px; empty for a solid line
    width: float = 2.4

    def color(self, dark: bool) -> str:
        return self.dark if dark else self.light

    def tint(self, dark: bool, opacity: float) -> str:
        return translucent(self.color(dark), opacity)


def translucent(color: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red},{green},{blue},{opacity})"


STYLES = {
    "true": Style("True", "#22272e", "#e8ebef", "", 1.7),
    "carleman": Style("Carleman", "#d55e00", "#ff8f3f", "10,5"),
    "ekf": Style("EKF", "#0072b2", "#56b4e9", "3,4", 2.8),
    "centered": Style("Centered", "#009e73", "#35d0a0", "18,4"),
    "lifted": Style("Lifted", "#b07a00", "#f0c23c", "7,3,2,3,2,3", 1.9),
    "particle": Style("Particle", "#7048e8", "#b197fc", "5,2"),
    "mc": Style("Referee", "#59636e", "#a3adb8", "", 1.7),
    "before": Style("Model before", "#d55e00", "#ff8f3f", "6,4", 1.7),
    "after": Style("Model after", "#0072b2", "#56b4e9", "", 2.2),
    "open": Style("Open", "#59636e", "#a3adb8", "6,4", 1.9),
    "pi": Style("PI", "#0072b2", "#56b4e9", "", 2.2),
    "mpc": Style("MPC", "#d55e00", "#ff8f3f", "12,3", 2.2),
    "bilinear": Style("Bilinear path", "#b5558c", "#e39bc4", "9,3,2,3", 1.9),
}


@dataclass(frozen=True)
class Theme:
    """Matches the variables at the top of assets/page.css."""

    paper: str
    text: str
    muted: str
    grid: str
    zero: str


LIGHT = Theme("#ffffff", "#22272e", "#59636e", "#e9ecef", "#b4bcc5")
DARK = Theme("#1d2126", "#e8ebef", "#a3adb8", "#2e343b", "#59636e")

SYMBOLS = ("C<sub>A</sub>", "C<sub>B</sub>", "F")
