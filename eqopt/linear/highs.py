"""The one module that talks to HiGHS.

A run that did not end as optimal, infeasible or unbounded, or by our own budget, has failed, and gives no bound.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.budget import TIME_LIMIT, Budget
from eqopt.basics.errors import LimitError
from eqopt.linear.program import FloatProgram, LinearProgram, LinearSolution, Status
from eqopt.linear.scaling import join, scale

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
_STOPS = (
    highspy.HighsModelStatus.kTimeLimit,
    highspy.HighsModelStatus.kInterrupt,
    highspy.HighsModelStatus.kHighsInterrupt,
)
_CLOCKS_DIFFER_BY = 0.1  # seconds, between HiGHS's clock and the budget's
# With an answer in hand the work is a proof, on which heuristics and cuts cost more than they save.
_FOR_PROOFS: dict[str, bool | int | float] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
}


class _Watcher:
    """Stops HiGHS when the budget is spent, and reports progress.

    HiGHS swallows what a callback raises. So the exception is kept, HiGHS is stopped, and then it is raised again.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._raised: BaseException | None = None

    def on_iteration(self, event: Any) -> None:
        data = event.data_out
        self._watch(event, f"HiGHS, iteration {max(data.simplex_iteration_count, data.ipm_iteration_count, 0):,}")

    def on_node(self, event: Any) -> None:
        self._watch(event, f"branch and bound, node {event.data_out.mip_node_count:,}")

    def _watch(self, event: Any, message: str) -> None:
        self._guarded(self._budget.report, message)
        event.interrupt(self._raised is not None or self._budget.spent())

    def _guarded(self, function: Callable[..., object], *arguments: object) -> None:
        if self._raised is None:
            try:
                function(*arguments)
            except BaseException as error:
                self._raised = error

    @contextmanager
    def reraising(self) -> Iterator[None]:
        """Ctrl-C's handler runs in highspy's own frames, outside ours, so it needs a guard of its own."""
        handler = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None
        if callable(handler):
            signal.signal(signal.SIGINT, lambda *arguments: self._guarded(handler, *arguments))
        try:
            yield
        finally:
            if callable(handler):
                signal.signal(signal.SIGINT, handler)
        raised, self._raised = self._raised, None
        if raised is not None:
            raise raised


class FloatHighs:
    """One HiGHS instance, which starts each solve from its last basis. The program must come well scaled."""

    def __init__(self, program: FloatProgram, budget: Budget) -> None:
        self._budget, self._watcher = budget, _Watcher(budget)
        self._highs = highspy.Highs()
        self.set_options(output_flag=False, small_matrix_value=1e-12)
        self.load(program)
        # Python handles signals only while it runs, so these callbacks are also what lets Ctrl-C in.
        self._highs.cbSimplexInterrupt.subscribe(self._watcher.on_iteration)
        self._highs.cbIpmInterrupt.subscribe(self._watcher.on_iteration)
        self._highs.cbMipInterrupt.subscribe(self._watcher.on_node)

    def load(self, program: FloatProgram, start: Any = None) -> None:
        """Replace the program. `start` is the `warm_start` of one with the same shape."""
        self._rows, self._columns = len(program.row_lower), len(program.costs)
        self._binary = program.binary
        rows, columns, entries = program.entries
        order = np.argsort(columns, kind="stable")
        status = self._highs.passModel(
            self._columns,
            self._rows,
            len(order),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.costs,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            np.searchsorted(columns[order], np.arange(self._columns + 1)).astype(np.int32),
            rows[order].astype(np.int32),
            entries[order],
            np.isin(np.arange(self._columns), program.binary).astype(np.int32),
        )
        _require(status, "take the program")
        self.resume(start)

    def resume(self, start: Any) -> None:
        """Start the next run from a `warm_start`, if there is one."""
        if start is not None and start.valid:
            self._highs.setBasis(start)

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def relax(self) -> None:
        """Let the binaries take any value between their bounds."""
        count, self._binary = self._columns, self._binary[:0]
        _require(self._highs.changeColsIntegrality(count, _all(count), np.zeros(count, np.uint8)), "relax the binaries")

    def warm_start(self) -> Any:
        return self._highs.getBasis()

    def tune_as_master(self) -> None:
        """For an LP that is solved again each time it grows. New columns leave the basis fit for the primal simplex."""
        self.set_options(
            presolve="off", simplex_strategy=4, primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9
        )

    def add_columns(self, columns: Array) -> None:
        """Non-negative variables that cost nothing, from a dense row for each. The basis stays."""
        added, (which, rows) = len(columns), np.nonzero(columns)
        starts = np.searchsorted(which, np.arange(added)).astype(np.int32)
        zeros, entries = np.zeros(added), columns[which, rows]
        status = self._highs.addCols(
            added, zeros, zeros, zeros + np.inf, len(rows), starts, rows.astype(np.int32), entries
        )
        _require(status, "add columns")
        self._columns += added

    def delete_columns(self, columns: Array) -> None:
        _require(self._highs.deleteCols(len(columns), columns.astype(np.int32)), "delete columns")
        self._columns -= len(columns)

    def values(self) -> Array | None:
        solution = self._highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None

    def duals(self) -> Array:
        return np.array(self._highs.getSolution().row_dual)

    def cost(self) -> float:
        return self._highs.getObjectiveValue()

    def ray(self) -> Array | None:
        """After an infeasible run, multipliers of the rows that should prove it so."""
        with self._watcher.reraising():  # HiGHS may solve again to find them
            _, found, ray = self._highs.getDualRay()
        return np.array(ray) if found else None

    def search(
        self, gap: float, start: Array | None = None, *, heuristics: bool = False
    ) -> tuple[Status, Array | None, float]:
        """Branch and bound to an absolute gap. Returns the best point found, and a bound on any cost."""
        # At a tolerance of 1e-9, HiGHS calls some feasible programs infeasible.
        self.set_options(mip_rel_gap=0.0, mip_abs_gap=gap, mip_feasibility_tolerance=1e-8)
        if not heuristics:
            self.set_options(**_FOR_PROOFS)
        if self._budget.spent():
            return Status.STOPPED, None, -np.inf
        if start is not None:
            self._highs.setSolution(self._columns, _all(self._columns), start)
        status = self.run()
        if not len(self._binary):
            return status, self.values(), self.cost() if status is Status.OPTIMAL else -np.inf
        info = self._highs.getInfo()
        # Stopped before its first node, HiGHS leaves the bound at 0.
        known = info.valid and (status is Status.OPTIMAL or (status is Status.STOPPED and info.mip_node_count > 0))
        return status, self.values(), info.mip_dual_bound if known else -np.inf

    def add_row(self, lower: float, upper: float, variables: Array, entries: Array) -> None:
        _require(self._highs.addRow(lower, upper, len(entries), variables.astype(np.int32), entries), "add a row")

    def set_options(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            _require(self._highs.setOptionValue(name, value), f"set {name} to {value}")

    def set_costs(self, costs: Array) -> None:
        """This and the next two take scaled floats."""
        _require(self._highs.changeColsCost(self._columns, _all(self._columns), costs), "change the costs")

    def set_variable_bounds(self, lower: Array, upper: Array) -> None:
        _require(self._highs.changeColsBounds(self._columns, _all(self._columns), lower, upper), "change bounds")

    def set_row_bounds(self, lower: Array, upper: Array) -> None:
        _require(self._highs.changeRowsBounds(self._rows, _all(self._rows), lower, upper), "change the rows")

    def set_basis(self, indices: Sequence[int], free: Array, raised: Iterable[int] = ()) -> None:
        """Of the nonbasic variables, the `raised` are at their upper bounds."""
        kinds = highspy.HighsBasisStatus
        statuses = [kinds.kZero if unsigned else kinds.kLower for unsigned in free] + [kinds.kUpper] * self._rows
        for index in raised:
            statuses[index] = kinds.kUpper
        for index in indices:
            statuses[index] = kinds.kBasic
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = statuses[: self._columns], statuses[self._columns :]
        basis.valid, basis.alien = True, len(set(indices)) != self._rows
        _require(self._highs.setBasis(basis), "take the basis")

    def scaled_solution(self) -> tuple[Array, Array, Array, Array]:
        """The variables' values and reduced costs, and the rows' activities and duals."""
        solution = self._highs.getSolution()
        values, costs, activities, duals = solution.col_value, solution.col_dual, solution.row_value, solution.row_dual
        return np.array(values), np.array(costs), np.array(activities), np.array(duals)

    def run(self) -> Status:
        if self._budget.spent():
            return Status.STOPPED
        # For an LP, HiGHS measures its limit on a clock that adds up over all runs of the instance.
        spent = 0.0 if len(self._binary) else self._highs.getRunTime()
        self.set_options(time_limit=spent + self._budget.remaining)
        with self._watcher.reraising():
            self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kMemoryLimit:
            raise LimitError(
                f"HiGHS ran out of memory on a program of {self._rows:,} rows and {self._columns:,} variables. "
                "Use a smaller game, a machine with more memory, or an iterative method such as dcfr+."
            )
        if status not in _STOPS:
            return _STATUSES.get(status, Status.FAILED)
        if not self._budget.spent() and self._budget.remaining < _CLOCKS_DIFFER_BY:
            self._budget.stopped_by = TIME_LIMIT
        return Status.STOPPED if self._budget.spent() else Status.FAILED

    def basis(self) -> list[int] | None:
        basis = self._highs.getBasis()
        if not basis.valid:
            return None
        basic = int(highspy.HighsBasisStatus.kBasic)
        indices = [index for index, status in enumerate(basis.col_status + basis.row_status) if status.value == basic]
        return indices if len(indices) == self._rows else None


class Highs(FloatHighs):
    """An instance that holds a scaled copy of an exact program."""

    def __init__(self, program: LinearProgram, budget: Budget) -> None:
        self.scaled = scaled = scale(program)
        matrix = program.matrix
        floats = FloatProgram(
            scaled.costs,
            (matrix.rows, matrix.columns, scaled.entries),
            np.where(program.free, -np.inf, 0.0),
            np.where(np.isin(np.arange(matrix.shape[1]), program.binary), 1.0, np.inf),
            np.where(program.equal, scaled.bounds, -np.inf),
            scaled.bounds,
            program.binary,
        )
        super().__init__(floats, budget)

    def solve(self) -> LinearSolution:
        status = self.run()
        solution = self._highs.getSolution()
        return LinearSolution(
            status,
            _unscaled(solution.col_value, self.scaled.column_shifts) if solution.value_valid else None,
            _unscaled(solution.row_dual, self.scaled.row_shifts) if solution.dual_valid else None,
            self.basis(),
        )


def _all(count: int) -> Array:
    return np.arange(count, dtype=np.int32)


def _require(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:  # highspy reports errors and does not raise them
        raise RuntimeError(f"HiGHS could not {action}")


def _unscaled(values: list[float], shifts: Array) -> Array:
    mantissas, exponents = np.frexp(np.nan_to_num(values))
    return join(mantissas, exponents + shifts, most=1000)
