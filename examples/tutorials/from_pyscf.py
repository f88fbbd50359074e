"""Excitations of water, from PySCF's get_ab through slepc4py.

    python3 from_pyscf.py -dll_append $PREFIX/lib/libslepcgamma.so

That option loads the plugin, after which "glanczos" is a solver like any other.
"""

import sys

import numpy as np
import slepc4py
from numpy.typing import NDArray
from pyscf import gto, scf, tdscf

slepc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402 (the options must reach PETSc before this import starts it)
from slepc4py import SLEPc  # noqa: E402


def dense(block: NDArray[np.float64]) -> PETSc.Mat:
    return PETSc.Mat().createDense(block.shape, array=np.asfortranarray(block, PETSc.ScalarType), comm=PETSc.COMM_SELF)


def main() -> None:
    water = gto.M(atom="O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692", basis="cc-pvdz", verbose=0)
    ground_state = scf.RHF(water).run(conv_tol=1e-11)
    a, b = tdscf.TDHF(ground_state).get_ab()  # with the indices [i, a, j, b]
    n = a.shape[0] * a.shape[1]
    a, b = a.reshape(n, n), b.reshape(n, n)
    h = PETSc.Mat().createNest([[dense(a), dense(b)], [dense(-b.conj()), dense(-a.conj())]], comm=PETSc.COMM_SELF)

    eps = SLEPc.EPS().create(PETSc.COMM_SELF)
    eps.setOperators(h)
    eps.setType("glanczos")
    eps.setDimensions(8)
    eps.setFromOptions()
    eps.solve()

    # The dipoles of the pairs (i, a), with the spin factor of a singlet.
    occupied, virtual = (ground_state.mo_coeff[:, ground_state.mo_occ == count] for count in (2, 0))
    dipole = np.sqrt(2) * (occupied.T @ water.intor("int1e_r") @ virtual).reshape(3, n)
    vector = h.createVecRight()
    for i in range(eps.getConverged()):
        energy = eps.getEigenpair(i, vector).real
        if energy > 0:
            x, y = vector.array[:n], vector.array[n:]
            norm = np.vdot(x, x).real - np.vdot(y, y).real
            strength = 2 / 3 * energy * np.sum(abs(dipole @ (x + y)) ** 2) / norm
            print(f"excitation {energy:.7f} hartree  strength {strength:.6f}")


if __name__ == "__main__":
    main()
