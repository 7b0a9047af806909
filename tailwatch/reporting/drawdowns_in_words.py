"""What the price has done lately, worded once for the report and the terminal."""

from tailwatch.queries.state import SubjectState

KEY = "Move is into the last close, and Fall is from the highest recent close to it."


def move(fraction: float | None) -> str:
    if fraction is None:
        return "–"
    return "over +999%" if fraction >= 10 else f"{fraction:+z.1%}".replace("-", "−")


def fall(fraction: float | None) -> str:
    return "–" if fraction is None else f"{fraction:z.1%}"


def describe_fall(summary: SubjectState) -> str:
    days, last = summary.subject.alerts.fall_days, summary.last_move
    text = f"It is {fall(summary.drawdown)} under the highest of its last {days} closes"
    return f"{text}." if last is None else f"{text}, after a last move of {move(last)}."
