"""Response functions chi(z) = V^H (Gamma H - z Gamma)^-1 V, without eigenvectors."""

import contextlib
import sys
import warnings
import weakref
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from slepc_gamma import _operators, _options
from slepc_gamma._core import SCALAR, Session
from slepc_gamma._operators import Array, BlockFunction, Matrix
from slepc_gamma._unpaired import problem_of
from slepc_gamma.errors import InputError, SolverError
from slepc_gamma.solvers import monitor_for, petsc_int

# In the order of EPSGammaResponseMethod.
Method: TypeAlias = Literal["any", "subspace", "recurrence", "eigenpairs", "chebyshev"]
Progress: TypeAlias = Callable[[int, float], object]


class Resolvent:
    """A matrix that is ready for any number of responses. It is checked and packed only once.

    The arguments are those of `solve`. The arrays must not change while it lives. Calling it takes the arguments of
    `response` from `vectors` on.

    Attributes:
        view: Which method has given the last response, why, and with how much work.
    """

    def __init__(
        self,
        A: Matrix | BlockFunction,
        B: Matrix | None = None,
        *,
        D: Matrix | None = None,
        signature: ArrayLike | None = None,
        mass: Matrix | None = None,
        preconditioner: Matrix | BlockFunction | None = None,
        uncertainty: float | None = None,
        n: int | None = None,
        diagonal: ArrayLike | None = None,
        real: bool | None = None,
        options: _options.Options | None = None,
    ) -> None:
        self._problem = problem = problem_of(A, B, D, signature, n, diagonal, real)
        if uncertainty is None:
            uncertainty = _operators.implied_uncertainty(A, B, D, mass) or 0
        chosen: dict[str, object] = {"eps_type": "gamma", "eps_gamma_uncertainty": uncertainty}
        if preconditioner is not None:
            chosen |= _options.OF_A_PRECONDITIONER
        self._unread = _options.parse(options)
        self._settings = _options.parse(chosen) | self._unread
        self.view = ""
        with Session(self._settings) as session:
            self._eps = session.solver(
                problem.add_to(session),
                0 if mass is None else _operators.add_mass(session, mass, problem),
                0 if preconditioner is None else _operators.add_preconditioner(session, preconditioner, problem),
            )
            self._unread = {name: text for name, text in self._unread.items() if not session.is_used(name)}
            self._release = weakref.finalize(self, _release, session.hand_over())

    def close(self) -> None:
        """Frees its memory now."""
        self._release()

    def __call__(
        self,
        vectors: ArrayLike | None = None,
        frequencies: ArrayLike | None = None,
        *,
        dipoles: ArrayLike | None = None,
        cross: bool = True,
        solutions: bool = False,
        tol: float = 1e-8,
        max_iterations: int | None = None,
        method: Method = "any",
        progress: bool | Progress = False,
    ) -> Any:  # noqa: ANN401
        if not self._release.alive:
            raise InputError("The resolvent has been closed")
        if (vectors is None) == (dipoles is None) or frequencies is None:
            raise InputError("Give the frequencies, and either vectors or dipoles")
        if method not in get_args(Method):
            raise InputError(f"The method is {method!r}, but it must be one of {', '.join(get_args(Method))}")
        if not 0 < tol < 1 or (max_iterations is not None and max_iterations < 1):
            raise InputError("tol must lie between 0 and 1, and max_iterations must be positive")
        z = _operators.finite(frequencies, "frequencies")
        rows = self._rows_of(vectors, dipoles)
        chi = np.empty((z.size, *(len(rows),) * (2 if cross else 1)), complex)
        parts = np.zeros((1 if SCALAR.kind == "c" else 2, z.size * len(rows) * solutions, self._problem.order), SCALAR)
        if chi.size:
            with Session(self._settings) as session:
                self.view = session.response(
                    self._eps,
                    [
                        [session.vector(_operators.scalars(row, "vectors")) for row in part]
                        for part in (rows.real, rows.imag)
                    ],
                    dipoles is not None,
                    np.ascontiguousarray(z, complex).ravel(),
                    (tol, petsc_int(max_iterations, "max_iterations") or 0, get_args(Method).index(method)),
                    monitor_for(progress, "iteration {}: error {:.1e}"),
                    chi,
                    parts,
                )
                unused, self._unread = [f"-{name}" for name in self._unread if not session.is_used(name)], {}
            if unused:
                warnings.warn(f"These options were not used: {' '.join(unused)}", stacklevel=2)
        chi = chi.reshape(*z.shape, *chi.shape[1:])
        if not solutions:
            return chi
        x = parts[0] if SCALAR.kind == "c" else parts[0] + 1j * parts[1]
        return chi, x.reshape(*z.shape, len(rows), self._problem.order).swapaxes(-1, -2)

    def _rows_of(self, vectors: ArrayLike | None, dipoles: ArrayLike | None) -> Array:
        if dipoles is not None:
            return _operators.dipole_rows(dipoles, self._problem.n)
        columns = _operators.finite(vectors, "vectors")  # type: ignore[arg-type]
        if columns.ndim not in (1, 2) or len(columns) != self._problem.order:
            raise InputError(
                f"vectors must have columns of length {self._problem.order}, but its shape is {columns.shape}"
            )
        return np.atleast_2d(columns.T)


def response(
    A: Matrix | BlockFunction,
    B: Matrix | None = None,
    *,
    frequencies: ArrayLike,
    vectors: ArrayLike | None = None,
    dipoles: ArrayLike | None = None,
    cross: bool = True,
    solutions: bool = False,
    tol: float = 1e-8,
    max_iterations: int | None = None,
    method: Method = "any",
    progress: bool | Progress = False,
    **matrix: Any,  # noqa: ANN401
) -> Any:  # noqa: ANN401
    """Computes chi(z) = V^H (Gamma H - z Gamma)^-1 V, as an array (z, m, m). A mass matrix multiplies z Gamma.

    For several responses of one matrix, a `Resolvent` saves checking and packing it again.

    Args:
        A, B: As for `solve`. So are the keywords D, signature, mass, preconditioner, uncertainty, n, diagonal, real
            and options.
        frequencies: Any complex z. Their shape leads that of the result.
        vectors: The m columns of V, which have the order of H.
        dipoles: In their place, rows d as for `solve`. V then has the columns (d, conj(d)).
        cross: If false, only the diagonal of chi is computed, as an array (z, m).
        solutions: If true, the result is chi and (Gamma H - z Gamma)^-1 V, which is an array (z, order, m).
        tol: The error, relative to the largest entry at any frequency.
        max_iterations: The limit on the iterations of each method.
        method: "subspace", "recurrence", "chebyshev" or "eigenpairs" is used alone. "any" chooses, and goes on to
            another.
        progress: True for lines on standard error, or a function of the iteration and the estimated error.

    Raises:
        InputError: The input is refused, or a frequency lies on a pole.
        NotConvergedError: No method has met the tolerance.
    """
    resolvent = Resolvent(A, B, **matrix)
    with contextlib.closing(resolvent):
        result = resolvent(
            vectors,
            frequencies,
            dipoles=dipoles,
            cross=cross,
            solutions=solutions,
            tol=tol,
            max_iterations=max_iterations,
            method=method,
            progress=progress,
        )
    if progress is True:
        print(resolvent.view, file=sys.stderr)
    return result


def _release(owner: Session) -> None:
    with contextlib.suppress(SolverError), owner:  # PETSc may have ended
        pass
