"""Word-sized primes, and the Chinese remainder theorem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

PRIME_BITS = 62  # Counting tables take moduli below 2 to this power.
# Miller and Rabin's test with these bases makes no mistake below 2^64.
_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def primes_beyond(bound: int, invertible: int = 1) -> Iterator[int]:
    """The largest primes that tables take, until their product exceeds `bound`.

    None of them divides `invertible`.
    """
    product, candidate = 1, 2**PRIME_BITS + 1
    while product <= max(bound, 1):
        candidate -= 2
        if _is_prime(candidate) and invertible % candidate:
            product *= candidate
            yield candidate


def combine(primes: Sequence[int], residues: Sequence[Mapping[int, int]]) -> dict[int, int]:
    """For each key, the least number with the given residues. Zeros are left out on both sides.

    A residue need not be reduced, so it may be the sum over several slices.
    """
    counts = dict.fromkeys(sorted({key for part in residues for key in part}), 0)
    product = 1
    for prime, part in zip(primes, residues, strict=True):
        inverse = pow(product % prime, -1, prime)
        for key, count in counts.items():
            counts[key] = count + (part.get(key, 0) - count % prime) * inverse % prime * product
        product *= prime
    return {key: count for key, count in counts.items() if count}


def combine_slices(slices: Iterable[tuple[int, Mapping[int, int]]]) -> dict[int, int]:
    """The totals of slices, each with its prime and its residues; or all with 0 and counts."""
    sums: dict[int, Counter[int]] = {}
    for prime, residues in slices:
        sums.setdefault(prime, Counter()).update(residues)
    return dict(sorted(sums[0].items())) if 0 in sums else combine(list(sums), list(sums.values()))


def _is_prime(n: int) -> bool:
    """For n from 38 to 2^64."""
    if any(n % base == 0 for base in _BASES):
        return False
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    for base in _BASES:
        x = pow(base, (n - 1) >> twos, n)
        if x != 1 and all(pow(x, 1 << i, n) != n - 1 for i in range(twos)):
            return False
    return True
