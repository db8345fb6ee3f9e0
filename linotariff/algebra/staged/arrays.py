"""A staged LP as the compiled code reads it, and the products with its matrix.

    minimise cost @ x  subject to  G @ x >= floor

x holds each kind of step variable for all steps, then the wide variables, which span many steps.
The rows are each block for all steps, then the wide variables' lower bounds, then their upper ones.

A row of step t reads *slots*, in this order: locals, which only that step reads; states; the states
of step t - 1; and lanes, each of which names one wide variable in each step.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.horizon import Floats, Integers


class StagedMatrix(NamedTuple):
    locals: int
    states: int
    wides: int
    term_block: Integers
    """Terms are sorted by block, then by slot."""
    term_slot: Integers
    coefficients: Floats
    """By term and step."""
    lanes: Integers
    """By lane and step: the wide variable."""


@compiled
def to_slots(matrix: StagedMatrix, x: Floats, slots: Floats) -> None:
    """Fill the slots of the states, the previous states and the lanes."""
    steps, kinds = slots.shape[1], matrix.locals + matrix.states
    for k in range(matrix.locals, kinds):
        own, now, before = x[k * steps : (k + 1) * steps], slots[k], slots[k + matrix.states, 1:]
        for t in range(steps):
            now[t] = own[t]
        slots[k + matrix.states, 0] = 0.0
        for t in range(steps - 1):
            before[t] = own[t]
    wide = x[kinds * steps :]
    for lane in range(len(matrix.lanes)):
        named, slot = matrix.lanes[lane], slots[kinds + matrix.states + lane]
        for t in range(steps):
            slot[t] = wide[np.uint64(named[t])]


@compiled
def from_slots(matrix: StagedMatrix, slots: Floats, x: Floats) -> None:
    """Add those slots to the variables that they stand for: the transpose of `to_slots`."""
    steps, kinds = slots.shape[1], matrix.locals + matrix.states
    for k in range(matrix.locals, kinds):
        own, now, before = x[k * steps : (k + 1) * steps], slots[k], slots[k + matrix.states, 1:]
        for t in range(steps):
            own[t] += now[t]
        for t in range(steps - 1):
            own[t] += before[t]
    wide = x[kinds * steps :]
    for lane in range(len(matrix.lanes)):
        named, slot = matrix.lanes[lane], slots[kinds + matrix.states + lane]
        current, total = named[0], 0.0
        for t in range(steps):
            if named[t] != current:
                wide[current] += total
                current, total = named[t], 0.0
            total += slot[t]
        wide[current] += total


@compiled
def multiply(matrix: StagedMatrix, x: Floats, slots: Floats, rows: Floats) -> None:
    """rows += G @ x. `slots` must hold x."""
    steps, wides = slots.shape[1], matrix.wides
    for term in range(len(matrix.term_block)):
        block = rows[matrix.term_block[term] * steps :]
        coefficient, slot = matrix.coefficients[term], slots[matrix.term_slot[term]]
        for t in range(steps):
            block[t] += coefficient[t] * slot[t]
    for j in range(wides):
        rows[len(rows) - 2 * wides + j] += x[len(x) - wides + j]
        rows[len(rows) - wides + j] -= x[len(x) - wides + j]


@compiled
def multiply_transposed(matrix: StagedMatrix, rows: Floats, slots: Floats, x: Floats) -> None:
    """G.T @ rows: the blocks' part is put in `slots`, and the wide bounds' is added to x."""
    steps, wides = slots.shape[1], matrix.wides
    slots.fill(0.0)
    for term in range(len(matrix.term_block)):
        block = rows[matrix.term_block[term] * steps :]
        coefficient, slot = matrix.coefficients[term], slots[matrix.term_slot[term]]
        for t in range(steps):
            slot[t] += coefficient[t] * block[t]
    for j in range(wides):
        x[len(x) - wides + j] += rows[len(rows) - 2 * wides + j] - rows[len(rows) - wides + j]
