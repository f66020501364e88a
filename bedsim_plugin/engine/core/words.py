"""Numbers in sentences."""


def counted(count: int, noun: str) -> str:
    """Such as "1 line", or "1,200 lines"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
