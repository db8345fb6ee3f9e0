"""Write a staged LP as algebra over arrays of steps."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.algebra.staged.arrays import StagedMatrix
from linotariff.algebra.staged.newton import EliminationOrder
from linotariff.horizon import Floats, Integers

Kind = Literal["local", "state", "previous", "lane"]
_KINDS: tuple[Kind, ...] = ("local", "state", "previous", "lane")
Values = Floats | float


class Operand(NamedTuple):
    kind: Kind
    number: int


@dataclass(frozen=True, eq=False)
class Linear:
    """A linear expression for each step."""

    terms: dict[Operand, Values] = field(default_factory=dict)
    constant: Values = 0.0
    # So that `array * expression` is an expression, not an array of them.
    __array_ufunc__ = None

    def __add__(self, other: "Linear | Values") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + other)
        terms = dict(self.terms)
        for slot, coefficient in other.terms.items():
            terms[slot] = terms[slot] + coefficient if slot in terms else coefficient
        return Linear(terms, self.constant + other.constant)

    def __mul__(self, factor: Any) -> "Linear":
        terms = {slot: coefficient * factor for slot, coefficient in self.terms.items()}
        return Linear(terms, self.constant * factor)

    def __sub__(self, other: "Linear | Values") -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: Values) -> "Linear":
        return self * -1.0 + other

    __radd__, __rmul__ = __add__, __mul__

    def previous(self) -> "Linear":
        """An expression of states, in the step before; zero before the first step."""
        assert all(slot.kind == "state" for slot in self.terms)

        def shifted(values: Values) -> Values:
            return np.append(0.0, values[:-1]) if isinstance(values, np.ndarray) else values

        terms = {Operand("previous", slot.number): shifted(c) for slot, c in self.terms.items()}
        return Linear(terms, shifted(self.constant))


class StagedLp:
    """Each variable has a finite range that holds an optimum. Only `require` adds rows."""

    def __init__(self, steps: int, unit: float = 1.0) -> None:
        """The solver counts variables and rows in this unit."""
        self.steps, self._unit = steps, unit
        self._ranges: dict[Kind, list[Floats]] = {"local": [], "state": [], "lane": []}
        self._lanes: list[Integers] = []
        self._blocks: list[Linear] = []

    def variable(self, kind: Kind, low: Values, high: Values) -> Linear:
        """A local or a state. It is a constant in the steps where its range is a point."""
        span = np.empty((2, self.steps))
        span[0], span[1] = low, high
        free = span[1] > span[0]
        if not free.any():
            return Linear({}, span[0])
        self._ranges[kind].append(span * free / self._unit)
        return Linear(
            {Operand(kind, len(self._ranges[kind]) - 1): self._unit * free}, span[0] * ~free
        )

    def wide(self, low: Values, high: Values, of_step: Integers | None = None) -> Linear:
        """Variables that keep within their ranges; `of_step` picks one for each step."""
        span = np.array([low, high], dtype=float).reshape(2, -1)
        of_step = np.zeros(self.steps, dtype=np.int64) if of_step is None else of_step
        free = span[1] > span[0]
        if not free.any():
            return Linear({}, span[0, of_step])
        # A step whose variable is a constant names a free one, with a coefficient of zero.
        number = np.maximum(np.cumsum(free) - 1, 0)[of_step]
        self._lanes.append(number + sum(each.shape[1] for each in self._ranges["lane"]))
        self._ranges["lane"].append(span[:, free] / self._unit)
        terms: dict[Operand, Values] = {
            Operand("lane", len(self._lanes) - 1): self._unit * free[of_step]
        }
        return Linear(terms, (span[0] * ~free)[of_step])

    def require(self, expression: Linear) -> None:
        """expression >= 0, in the steps where it holds a variable and its constant is finite."""
        self._blocks.append(expression if self._unit == 1 else expression * (1 / self._unit))

    def ranges(self) -> Floats:
        """The lows and the highs of all variables, in order."""
        spans = [span for kind in ("local", "state", "lane") for span in self._ranges[kind]]
        return np.hstack([np.empty((2, 0)), *spans])

    def cost_of(self, expression: Linear) -> tuple[Floats, float]:
        """The sum of an expression over the steps, as a cost of each variable and a constant."""
        locals_, states, wides = self._counts()
        by_step, wide = np.zeros((locals_ + states, self.steps)), np.zeros(wides)
        for (kind, number), coefficient in expression.terms.items():
            values = np.broadcast_to(coefficient, self.steps)
            if kind == "lane":
                wide += np.bincount(self._lanes[number], values, wides)
            elif kind == "previous":
                by_step[locals_ + number, :-1] += values[1:]
            else:
                by_step[number + locals_ * (kind == "state")] += values
        constant = np.broadcast_to(expression.constant, self.steps).sum()
        return np.append(by_step, wide), float(constant)

    def value_of(self, expression: Linear, x: Floats) -> Floats:
        locals_, states, wides = self._counts()
        by_step = x[: len(x) - wides].reshape(locals_ + states, self.steps)
        value = np.zeros(self.steps) + expression.constant
        for (kind, number), coefficient in expression.terms.items():
            if kind == "lane":
                value += coefficient * x[len(x) - wides :][self._lanes[number]]
            elif kind == "previous":
                value += coefficient * np.append(0.0, by_step[locals_ + number, :-1])
            else:
                value += coefficient * by_step[number + locals_ * (kind == "state")]
        return value

    def arrays(self) -> tuple[StagedMatrix, EliminationOrder, Floats]:
        """The matrix, how to factor it, and the rows' floors."""
        locals_, states, wides = self._counts()
        first = dict(zip(_KINDS, np.cumsum([0, locals_, states, states]).tolist(), strict=True))
        slots = first["lane"] + len(self._lanes)
        coupled = np.eye(slots, dtype=bool)
        terms: list[tuple[int, int]] = []
        coefficients, floors = [], list[Floats]()
        for block in self._blocks:
            finite = np.broadcast_to(np.isfinite(block.constant), self.steps)
            by_slot = {
                first[slot.kind] + slot.number: c * finite for slot, c in block.terms.items()
            }
            used = sorted(slot for slot, values in by_slot.items() if values.any())
            if used:
                terms += [(len(floors), slot) for slot in used]
                coefficients += [by_slot[slot] for slot in used]
                # An empty row reads 0 >= -1, which is always slack.
                is_row = np.any(coefficients[-len(used) :], axis=0)
                floors.append(np.where(is_row, -block.constant, -1.0))
                coupled[np.ix_(used, used)] = True
        for k in range(locals_):
            coupled[k + 1 :, k + 1 :] |= np.outer(coupled[k, k + 1 :], coupled[k, k + 1 :])
        term_block, term_slot = np.array(terms, dtype=np.int64).reshape(-1, 2).T.copy()
        matrix = StagedMatrix(
            locals_,
            states,
            wides,
            term_block,
            term_slot,
            np.reshape(coefficients, (-1, self.steps)),
            np.array(self._lanes, dtype=np.int64).reshape(-1, self.steps),
        )
        low, high = self.ranges()
        on_lanes = np.zeros(matrix.lanes.shape, dtype=bool)
        for slot, values in zip(term_slot, coefficients, strict=True):
            if slot >= first["lane"]:
                on_lanes[slot - first["lane"]] |= values != 0
        pairs = np.argwhere(np.triu(coupled[locals_:, locals_:])).copy()
        order = EliminationOrder(coupled, pairs, *_seating(matrix, high > low, on_lanes))
        bounds = [low[len(low) - wides :], -high[len(high) - wides :]]
        return matrix, order, np.concatenate([*floors, *bounds])

    def _counts(self) -> tuple[int, int, int]:
        wides = sum(span.shape[1] for span in self._ranges["lane"])
        return len(self._ranges["local"]), len(self._ranges["state"]), wides


@compiled
def _seating(
    matrix: StagedMatrix, is_free: np.ndarray, on_lanes: np.ndarray
) -> tuple[Integers, Integers, Integers, Integers, int]:
    """Give each variable a seat in the front, from the first step that reads it to the last."""
    (lanes, steps), states = matrix.lanes.shape, matrix.states
    first_state, first_wide = matrix.locals * steps, (matrix.locals + states) * steps
    last = np.zeros(matrix.wides, dtype=np.int64)
    for t in range(steps):
        for lane in range(lanes):
            if on_lanes[lane, t]:
                last[matrix.lanes[lane, t]] = t
    seat = np.zeros((steps, 2 * states + lanes), dtype=np.int64)
    pivots_by = np.empty(steps, dtype=np.int64)
    pivots, count = np.empty((2, len(is_free)), dtype=np.int64), 0
    seat_of, taken = np.full(matrix.wides, -1), np.zeros(matrix.wides + 1, dtype=np.bool_)
    seats = 2 * states + 1
    for t in range(steps):
        for k in range(states):
            # Steps take turns with two rows of seats, so that no state has to move.
            seat[t, k], seat[t, states + k] = k + states * (t % 2), k + states * (1 - t % 2)
        for before in range(1, -1 if t == steps - 1 else 0, -1):
            for k in range(states):
                variable = first_state + k * steps + t - before
                if t >= before and is_free[variable]:
                    pivots[0, count], pivots[1, count] = variable, seat[t, k + states * before]
                    count += 1
        for lane in range(lanes):
            wide = matrix.lanes[lane, t]
            if on_lanes[lane, t] and seat_of[wide] < 0:
                place = 0
                while taken[place]:
                    place += 1
                taken[place], seat_of[wide] = True, 2 * states + place
                seats = max(seats, seat_of[wide] + 1)
            seat[t, 2 * states + lane] = max(seat_of[wide], 0)
        for lane in range(lanes):
            wide = matrix.lanes[lane, t]
            if on_lanes[lane, t] and last[wide] == t:
                pivots[0, count], pivots[1, count] = first_wide + wide, seat_of[wide]
                taken[seat_of[wide] - 2 * states], count = False, count + 1
        pivots_by[t] = count
    for wide in range(matrix.wides):
        if seat_of[wide] < 0:  # only its own bounds hold it
            pivots[0, count], pivots[1, count] = first_wide + wide, 0
            count += 1
    pivots_by[-1] = count
    return seat, pivots[0, :count].copy(), pivots[1, :count].copy(), pivots_by, seats
