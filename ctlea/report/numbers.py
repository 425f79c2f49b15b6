"""Numbers as a report writes them."""

from decimal import Decimal

from ctlea.study.rows import Cost


def short_number(value: float | None) -> str:
    """Three significant figures, with k, M or G for large numbers."""
    if value is None:
        return "-"
    for scale, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= 0.9995 * scale:
            return f"{value / scale:.3g}{suffix}"
    return f"{value:.3g}"


def with_interval(value: float | None, low: float | None, high: float | None) -> str:
    if value is None or low is None:
        return short_number(value)
    upper = "inf" if high is None else short_number(high)
    return f"{short_number(value)} ({short_number(low)}..{upper})"


def rate_text(rate: float) -> str:
    return f"{min(rate, 0.999) if rate < 1 else 1:.3f}"


def cost_text(cost: Cost | None, places: int | None = None) -> str:
    if cost is None:
        return "-"
    return f"{cost if places is None else round(cost, places):,}"


def places_of(cost: Cost | None) -> int:
    return max(-int(Decimal(str(cost or 0)).as_tuple().exponent), 0)


def percent(share: float | None) -> str:
    """A share that is not zero never looks like zero."""
    if share is None:
        return "-"
    return f"{share:.2%}" if not share or abs(share) >= 5e-5 else f"{100 * share:.1g}%"
