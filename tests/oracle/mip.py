"""A mixed-integer programme, collected row by row and handed to HiGHS in one piece."""

import math
from collections import defaultdict
from collections.abc import Iterable

import highspy
import numpy as np

Terms = list[tuple[int, float]]
"""Pairs of column and coefficient. A column may come more than once."""


class Mip:
    """Minimise a cost over non-negative columns."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._upper: list[float] = []
        self.integer: list[bool] = []
        self._row_bounds: list[tuple[float, float]] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._values: list[float] = []

    def column(self, cost: float = 0.0, upper: float = math.inf, integer: bool = False) -> int:
        """Add a column and return its index."""
        self.costs.append(cost)
        self._upper.append(upper)
        self.integer.append(integer)
        return len(self.costs) - 1

    def row(
        self, terms: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf
    ) -> None:
        """Add low <= terms <= high."""
        merged: dict[int, float] = defaultdict(float)
        for column, value in terms:
            merged[column] += value
        self._columns += [column for column, value in merged.items() if value]
        self._values += filter(None, merged.values())
        self._starts.append(len(self._columns))
        self._row_bounds.append((low, high))

    def highs(self, cost_unit: float = 1.0, **options: float | str | bool) -> highspy.Highs:
        """Return a silent solver that holds the programme, its costs divided by `cost_unit`."""
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self.costs), len(self._row_bounds)
        model.col_cost_ = np.array(self.costs) / cost_unit
        model.col_lower_, model.col_upper_ = np.zeros(len(self.costs)), np.array(self._upper)
        model.row_lower_ = np.array([low for low, _ in self._row_bounds], dtype=float)
        model.row_upper_ = np.array([high for _, high in self._row_bounds], dtype=float)
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[integer] for integer in self.integer]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self._starts, self._columns, self._values
        solver = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name} = {value}")
        if solver.passModel(model) == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refuses the programme")
        return solver


def times(terms: Iterable[tuple[int, float]], factor: float) -> Terms:
    """Return the terms multiplied by a factor."""
    return [(column, value * factor) for column, value in terms]


def total(columns: Iterable[int]) -> Terms:
    """Return the sum of the columns."""
    return [(column, 1.0) for column in columns]
