"""Tables as the docs have them."""

from collections.abc import Iterable, Sequence


def table(head: Sequence[str], rows: Iterable[Sequence[str | int]]) -> str:
    """The first column is text, and the others are numbers."""

    def line(cells: Sequence[str | int]) -> str:
        return "| " + " | ".join(f"{it:,}" if isinstance(it, int) else it for it in cells) + " |"

    return "\n".join([line(head), "|---" + "|---:" * (len(head) - 1) + "|", *map(line, rows)])
