"""Put an observed count into words, beside its expected count."""

from rngtest.core.notation import format_expected, times


def how_often(subject: str, count: float, n: int, chance: float, is_plural: bool = False) -> str:
    """Return a clause on how often `subject` came in n trials, each with probability `chance`."""
    expected, count = n * chance, round(count)
    comes, it = ("come", "they") if is_plural else ("comes", "it")
    if not count:
        return f"{subject} never {comes} in {n:,}, where {format_expected(expected)} are expected"
    if expected < 0.01:
        return f"{subject} {comes} {times(count)} in {n:,}, where even once would be rare"
    ratio = count / expected
    amount = f"{format_expected(ratio) if ratio >= 10 else f'{ratio:.2g}'} times as often as"
    if f"{ratio:.2g}" == "2":
        amount = "twice as often as"
    elif 0.5 < ratio < 1.5:
        amount = f"{100 * abs(ratio - 1):.2g}% {'more' if ratio > 1 else 'less'} often than"
    return (
        f"{subject} {comes} {amount} {it} should ({times(count)} in {n:,}, "
        f"against {format_expected(expected)} expected)"
    )
