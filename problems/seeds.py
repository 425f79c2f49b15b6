"""The seeds of runs."""

import hashlib
import secrets

from ctlea.problems.errors import whole_number


def chosen_seed(seed: int | None) -> int:
    """The user's seed, checked, or a fresh one."""
    return secrets.randbelow(2**31) if seed is None else whole_number("seed", seed, 0, 2**64 - 1)


def derived_seed(*parts: object) -> int:
    """A 63-bit seed that depends on the text of `parts` and nothing else."""
    digest = hashlib.blake2b(repr(parts).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1
