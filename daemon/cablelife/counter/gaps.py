"""Keeping the heat of an assumed load out of the measured temperature (rule 6).

A gap has two courses of temperature. The assumed one carries the assumed load, and gives the gap's
loss. The measured one is what the next reading finds. It bridges the gap with the lighter of the
loads on its two sides, and with no more than would hold the conductor at Tz. With a
gap_load of 0 the user has said that a silent circuit is off, and then the bridge has no load.

The bridge is not known until the gap ends. The modes are linear, so a step that ends inside a gap
lets the measured course cool without load, and the step that closes the gap adds the bridge's heat.
"""

import numpy as np

from cablelife.counter.pieces import Pieces
from cablelife.counter.rules import Rules
from cablelife.counter.state import Gap
from cablelife.physics.arrays import Array
from cablelife.times import SECOND

_FORGETTING = 1000.0
"""So many time constants leave nothing of a rise."""


class Gaps:
    """The gaps among one step's pieces. Rises are each mode's (rows), in K."""

    def __init__(self, rules: Rules, pieces: Pieces, before: Gap) -> None:
        self._cable, self._pieces, self._before = rules.cable, pieces, before
        self._is_off = rules.gap_load == 0
        self._open = ~(pieces.known | pieces.faulted)
        self._load = np.where(pieces.faulted, 0, pieces.load)
        self._absent = before.since_us == pieces.edges_us[0] and not self._open.any()
        self.load_squared: Array = pieces.load**2
        """What the measured course carries in each piece."""
        if not self._absent:
            self._find_bridges()

    def opening_k(self, theta_k: Array) -> Array:
        """The measured course at the step's start, from the state's rises."""
        if self._absent:
            return theta_k
        return np.asarray(theta_k - self._assumed_before_k() + self._bridged_k[:, 0])

    def so_far_k(self, measured_k: Array, index: int) -> Array:
        """The measured course at a piece's start, without the heat of a bridge not yet known."""
        if self._absent or not self._open[index]:
            return measured_k
        return np.asarray(measured_k - self._bridged_k[:, index])

    def with_assumed(self, starts_k: Array, end_k: Array) -> tuple[Array, Array, Gap]:
        """Puts the assumed course in the gaps. Gives the pieces' starts, the end, and its gap."""
        pieces, modes, ampacity_a = self._pieces, self._cable.modes, self._cable.ampacity_a
        gap = Gap(int(pieces.edges_us[-1]), float(self._load[-1]) * ampacity_a)
        if self._absent:
            return starts_k, end_k, gap
        duration_s = np.diff(pieces.edges_us) / SECOND
        assumed_k = modes.respond(
            self._assumed_before_k(),
            np.where(self._open, pieces.load**2, 0),
            np.where(self._open, duration_s, _FORGETTING * max(modes.taus_s)),
        )
        starts_k = np.where(self._open, starts_k - self._bridged_k + assumed_k[:, :-1], starts_k)
        if self._open[-1]:
            load = float(self._load_before[-1])
            current_a = None if load == np.inf else load * ampacity_a
            gap = Gap(int(self._since_us[-1]), current_a, tuple(assumed_k[:, -1].tolist()))
            end_k = end_k + assumed_k[:, -1]
        return starts_k, end_k, gap

    def _find_bridges(self) -> None:
        """For each piece, the gap that leads up to its start; that may be of no length."""
        cable, pieces, modes = self._cable, self._pieces, self._cable.modes
        count = len(self._open)
        index = np.arange(count)
        began = np.append(0, np.maximum.accumulate(np.where(self._open, 0, index + 1))[:-1])
        ends = np.minimum.accumulate(np.where(self._open, count, index)[::-1])[::-1]
        earlier_a = self._before.current_a
        earlier = np.inf if earlier_a is None else earlier_a / cable.ampacity_a
        self._since_us = np.append(self._before.since_us, pieces.edges_us[1:])[began]
        self._load_before = np.append(earlier, self._load)[began]

        room_k = np.maximum(cable.rated_c - pieces.ambient_c - modes.idle_rise_k, 0)
        after = np.append(np.minimum(self._load**2, room_k / modes.rated_rise_k), 0)[ends]
        bridge = np.minimum(self._load_before**2, 0 if self._is_off else after)
        lasted_s = (pieces.edges_us[:-1] - self._since_us) / SECOND
        self._bridged_k = modes.rises * bridge * -np.expm1(-lasted_s / modes.taus)
        self.load_squared = np.where(self._open, bridge, self.load_squared)

    def _assumed_before_k(self) -> Array:
        return self._cable.modes.fitted(self._before.assumed_k)
