"""Counter-based random draws: Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011).

A draw is a pure function of seed, replication, quarter, stream and agent. The seed is the key, and
the counter is (agent, quarter, replication, stream); eight firms share a counter. So results do
not depend on who computes them or in what order, and two runs can share their draws.
"""

import math
from typing import Any

import numpy as np
from numpy import float32, int64, uint64

from banksim.compilation import inline_kernel, lean_kernel

# Streams. Stored runs depend on these numbers.
FIRMS, FIRM_OFFSETS, DEPOSITS, SHOCKS, SECTORS, MOVES, EVENTS = range(7)

CLOCK = np.dtype([("seed", uint64), ("replication", uint64), ("quarter", uint64)])

_MULTIPLIERS = (uint64(0xD2511F53), uint64(0xCD9E8D57))
_KEY_STEPS = (uint64(0x9E3779B9), uint64(0xBB67AE85))
_LOW, _HALF = uint64(0xFFFFFFFF), uint64(32)


@inline_kernel
def philox(c0: Any, c1: Any, c2: Any, c3: Any, k0: Any, k1: Any) -> tuple[Any, Any, Any, Any]:
    """Four random words from four counter words and two key words.

    Each word rides in the low half of a 64-bit integer, and the high half is left dirty until
    the end: that is the form in which vector units multiply, so no lanes need shuffling.
    """
    for _ in range(10):
        first = (c0 & _LOW) * _MULTIPLIERS[0]
        second = (c2 & _LOW) * _MULTIPLIERS[1]
        c0, c1, c2, c3 = (second >> _HALF) ^ c1 ^ k0, second, (first >> _HALF) ^ c3 ^ k1, first
        k0 += _KEY_STEPS[0]
        k1 += _KEY_STEPS[1]
    return c0 & _LOW, c1 & _LOW, c2 & _LOW, c3 & _LOW


@inline_kernel
def _words(clock: Any, stream: int, index: int) -> tuple[Any, Any, Any, Any]:
    return philox(
        uint64(index), clock.quarter, clock.replication, uint64(stream), clock.seed, clock.seed >> _HALF
    )


@lean_kernel
def fill_cells(cells: np.ndarray, clock: Any, first_firm: int, firms: int) -> Any:
    """Sixteen random bits a firm, for a block of firms. Returns the block's offset for `firm_draw`.

    `first_firm` and the length of `cells` are multiples of eight.
    """
    quads = cells.view(uint64)
    quarter, replication, seed = clock.quarter, clock.replication, clock.seed
    first = uint64(first_firm // 8)
    for i in range((firms + 7) // 8):
        w0, w1, w2, w3 = philox(first + uint64(i), quarter, replication, uint64(FIRMS), seed, seed >> _HALF)
        quads[2 * i] = w0 | (w1 << _HALF)
        quads[2 * i + 1] = w2 | (w3 << _HALF)
    return float32(((_words(clock, FIRM_OFFSETS, first_firm // 8)[0] >> uint64(25)) + 0.5) * 2.0**-23)


@lean_kernel
def firm_draw(cell: Any, offset: Any) -> Any:
    """A firm's own bits choose one of 65,536 cells of (0, 1); its block's offset, the place in the cell.

    That makes each draw uniform to 23 bits, all that single precision holds, for half the work.
    """
    return float32(cell) * float32(2.0**-16) + offset


@lean_kernel
def uniform(clock: Any, stream: int, index: int) -> float:
    w0, w1, _, _ = _words(clock, stream, index)
    return _fraction(w0, w1)


@lean_kernel
def normal(clock: Any, stream: int, index: int) -> float:
    """A standard normal draw, by Box and Muller's method."""
    w0, w1, w2, w3 = _words(clock, stream, index)
    return math.sqrt(-2.0 * math.log(_fraction(w0, w1))) * math.cos(2.0 * math.pi * _fraction(w2, w3))


@inline_kernel
def _fraction(high: Any, low: Any) -> float:
    """Fifty-two bits as a number strictly between zero and one."""
    return (int64((high << uint64(20)) | (low >> uint64(12))) + 0.5) * 2.0**-52
