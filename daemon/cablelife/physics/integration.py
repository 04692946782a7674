"""Life lost while a load is held, when Te = final + sum of excess * exp(-t / tau)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cablelife.physics.arrays import Array, Ints
from cablelife.physics.cable import Cable

_LOG_RTC_PER_K = 0.15  # about the steepest that insulation has; it only sizes the panels
_SMOOTH = 0.2  # up to this change of the exponents, three Gauss points are good to 1e-10
_PANEL = 3.0  # and up to this one, eight
_CACHE_SIZED = 2000  # more loads than this are quicker one Gauss point at a time


@dataclass(frozen=True)
class Approach:
    """The course of Te through many held loads, one in each column."""

    final_c: Array
    excess_k: Array
    """Each mode's distance from its final rise at the start."""
    elapsed: Array
    """The load's duration in each mode's time constants."""

    def at(self, fraction: Array | float) -> Array:
        """Te at a fraction of each duration; rows of fractions give rows of temperatures."""
        te_c = self.final_c
        for excess_k, elapsed in zip(self.excess_k, self.elapsed, strict=True):
            te_c = te_c + excess_k * np.exp(-fraction * elapsed)
        return te_c

    def start_c(self) -> Array:
        return np.asarray(self.final_c + self.excess_k.sum(0))

    def mean_c(self) -> Array:
        """Te's mean over each duration."""
        elapsed = np.maximum(self.elapsed, 1e-12)
        return np.asarray(self.final_c - (self.excess_k * np.expm1(-elapsed) / elapsed).sum(0))

    def select(self, which: Ints) -> "Approach":
        return Approach(
            self.final_c[which], self.excess_k.take(which, 1), self.elapsed.take(which, 1)
        )

    def part(self, start: Array, length: Array) -> "Approach":
        """From a fraction of each duration, for a fraction of it."""
        excess_k = self.excess_k * np.exp(-start * self.elapsed)
        return Approach(self.final_c, excess_k, length * self.elapsed)

    def crossing(self, level_c: Array) -> Array:
        """The fraction at which Te passes a level that lies between its first and last value."""
        if len(self.elapsed) == 1:
            with np.errstate(divide="ignore", invalid="ignore"):  # a level that is just reached
                exact = np.log(self.excess_k[0] / (level_c - self.final_c)) / self.elapsed[0]
            return np.asarray(np.fmax(np.fmin(exact, 1), 0))
        above = self.start_c() > level_c
        fraction = np.full(len(level_c), 0.5)
        for halving in range(2, 45):
            fraction += np.where((self.at(fraction) > level_c) == above, 1, -1) / 2**halving
        return fraction


def mean_rtc(cable: Cable, approach: Approach) -> Array:
    """The mean ageing speed over each held load, by Gauss's rule.

    Where Te moves fast, the panels halve in width towards the start, since that is where every
    mode changes most.
    """
    size = np.abs(approach.excess_k)
    change = (approach.elapsed * ((size > 1e-9) + _LOG_RTC_PER_K * size)).sum(0)
    roughest = change.max()
    if roughest <= _PANEL:
        return _gauss(cable, approach, 3 if roughest <= _SMOOTH else 8)
    panels = 1 + np.ceil(np.log2(np.maximum(change / _PANEL, 1))).astype(np.int64)
    first = np.cumsum(panels) - panels
    end = np.exp2(np.repeat(first, panels) - np.arange(panels.sum()))
    width = end / 2
    width[first + panels - 1] *= 2
    parts = approach.select(np.repeat(np.arange(len(change)), panels)).part(end - width, width)
    return np.add.reduceat(width * _gauss(cable, parts, 8), first)


def _gauss(cable: Cable, approach: Approach, points: int) -> Array:
    nodes, weights = _rule(points)
    if len(approach.final_c) < _CACHE_SIZED:
        return np.asarray((weights * cable.rtc(approach.at(nodes))).sum(0))
    pairs = zip(nodes[:, 0].tolist(), weights[:, 0].tolist(), strict=True)
    return np.asarray(sum(weight * cable.rtc(approach.at(node)) for node, weight in pairs))


@cache
def _rule(points: int) -> tuple[Array, Array]:
    """Nodes and weights on 0 to 1, as columns."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2
