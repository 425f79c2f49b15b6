"""An integer expression from a file, on too many combinations of values for a table.

A file's text is never run as code. The expression is a list of instructions, and one compiled
function interprets all such lists.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ctlea.problems.kinds.kind import Keys, KeyTables, Kind

CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, DISTANCE, MINIMUM, MAXIMUM, AT_MOST, EQUAL = range(10)


def evaluate(registers: Keys, program: Keys) -> int:
    """The result of the last instruction. The registers hold the keys, and then each result."""
    first = len(registers) - len(program)
    for line in range(len(program)):
        operation, result = program[line, 0], program[line, 1]
        if operation != CONSTANT:
            a, b = registers[program[line, 1]], registers[program[line, 2]]
            if operation == ADD:
                result = a + b
            elif operation == SUBTRACT:
                result = a - b
            elif operation == MULTIPLY:
                result = a * b
            elif operation == DIVIDE:  # toward zero, and never by zero
                result = abs(a) // max(abs(b), 1) * (1 if (a < 0) == (b < 0) else -1)
            elif operation == DISTANCE:
                result = abs(a - b)
            elif operation == MINIMUM:
                result = min(a, b)
            elif operation == MAXIMUM:
                result = max(a, b)
            else:
                result = 1 if a == b or (a < b and operation == AT_MOST) else 0
        registers[first + line] = result
    return int(registers[len(registers) - 1])


@dataclass(frozen=True, eq=False)
class Expression(Kind):
    """The violation is the result of a program, which is from 0 to `most`."""

    program: NDArray[np.int64]
    """Rows of (operation, register, register), or of (CONSTANT, number, 0)."""
    most: int
    text: str
    """What it stands for, in XCSP3, with {0}, {1} and so on for the variables."""

    is_sequence = False

    def arguments(self) -> tuple[NDArray[np.int64]]:
        return (self.program,)

    @staticmethod
    def violation(keys: Keys, program: Keys) -> int:
        registers = np.zeros(len(keys) + len(program), np.int64)
        for place in range(len(keys)):
            registers[place] = keys[place]
        return evaluate(registers, program)

    def start(self, keys: Keys) -> Keys:
        """The registers. Keeping them saves allocating them for each move."""
        registers = np.concatenate([keys, np.zeros(len(self.program), np.int64)])
        evaluate(registers, self.program)
        return registers

    @staticmethod
    def change(keys: Keys, place: int, old: int, registers: Keys, program: Keys) -> int:
        before, registers[place] = registers[len(registers) - 1], keys[place]
        return evaluate(registers, program) - int(before)

    def violation_range(self, tables: KeyTables) -> tuple[int, int]:
        return 0, self.most

    def step(self, tables: KeyTables) -> int:
        return max(1, self.most // len(tables))
