"""Size limits, which turn a runaway input into a quick refusal."""

from dataclasses import dataclass, fields

from ctlea.problems.errors import InputError, UnsupportedError, whole_number

MAX_ARRAY_BYTES = 4 * 2**30
"""Asking for more is likelier to get the process killed than to solve anything."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The largest input accepted. Pass one to `Problem` or `load` to change any of them."""

    variables: int = 2_000_000
    domain_size: int = 1_000_000
    constraints: int = 20_000_000
    """An all-different counts once for each pair of its variables."""
    table_size: int = 100_000_000
    """Value combinations in one table."""
    total_table_size: int = 500_000_000
    """Bytes in all distinct tables and domains: one for a pair of values, eight for a value."""
    tuples: int = 1_000_000
    """Allowed tuples of one constraint on three or more variables."""
    nesting: int = 200
    """Depth of an expression or of XML elements."""
    file_size: int = 250_000_000
    """Bytes, after decompression."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = whole_number(f"the limit {field.name}", getattr(self, field.name), 1)
            object.__setattr__(self, field.name, value)

    def check(self, limit: str, amount: int, what: str) -> None:
        """Refuse `amount` if it passes the limit called `limit`; `what` says what was counted."""
        most = getattr(self, limit)
        if amount > most:
            shown = f"{amount:,}" if amount < 10**30 else "over 10^30"
            raise UnsupportedError(
                f"{what} ({shown}) passes the limit {limit}={most:,}; "
                f"raise it with --limit {limit}=N or Limits({limit}=N)"
            )


def limits_or_default(limits: Limits | None) -> Limits:
    if limits is not None and not isinstance(limits, Limits):
        raise InputError(f"limits must be a Limits, such as Limits(variables=10), not {limits!r}")
    return limits or Limits()


def check_room(size: int, what: str) -> None:
    """Refuse to allocate `size` bytes, if that would more likely end the process than help."""
    if size > MAX_ARRAY_BYTES:
        raise UnsupportedError(
            f"{what} would take {size / 2**30:,.0f} GB, and the limit is {MAX_ARRAY_BYTES >> 30} GB"
        )
