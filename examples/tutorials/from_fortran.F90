! The chain of first_solve.c from Fortran: A = tridiag(-1, 2 + g, -1) and B = g I.
!
! The plugin has no Fortran module. Its C functions are declared with bind(C), and take the member %v of a PETSc
! object, which holds the C pointer.
program from_fortran
#include <slepc/finclude/slepceps.h>
  use slepceps
  use, intrinsic :: iso_c_binding, only: c_int, c_intptr_t
  implicit none

  interface
    integer(c_int) function SlepcGammaRegister() bind(C, name='SlepcGammaRegister')
      import :: c_int
    end function
    integer(c_int) function MatCreateGammaBSE(A, B, H) bind(C, name='MatCreateGammaBSE')
      import :: c_int, c_intptr_t
      integer(c_intptr_t), value :: A, B
      integer(c_intptr_t), intent(out) :: H
    end function
  end interface

  PetscInt, parameter :: n = 60, wanted = 8
  PetscScalar, parameter :: g = 0.5, hopping = -1
  Mat :: A, B, H
  EPS :: eps
  PetscInt :: i, first, beyond, converged
  PetscScalar :: re, im
  PetscMPIInt :: rank
  PetscErrorCode :: ierr

  PetscCallA(SlepcInitialize(PETSC_NULL_CHARACTER, ierr))
  PetscCallMPIA(MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr))
  ierr = SlepcGammaRegister()
  CHKERRA(ierr)

  call CreateBlock(A)
  call CreateBlock(B)
  PetscCallA(MatGetOwnershipRange(A, first, beyond, ierr))
  do i = first, beyond - 1
    PetscCallA(MatSetValue(A, i, i, 2 + g, INSERT_VALUES, ierr))
    PetscCallA(MatSetValue(B, i, i, g, INSERT_VALUES, ierr))
    if (i > 0) then
      PetscCallA(MatSetValue(A, i, i - 1, hopping, INSERT_VALUES, ierr))
    end if
    if (i < n - 1) then
      PetscCallA(MatSetValue(A, i, i + 1, hopping, INSERT_VALUES, ierr))
    end if
  end do
  call Assemble(A)
  call Assemble(B)
  ierr = MatCreateGammaBSE(A%v, B%v, H%v)
  CHKERRA(ierr)

  PetscCallA(EPSCreate(PETSC_COMM_WORLD, eps, ierr))
  PetscCallA(EPSSetOperators(eps, H, PETSC_NULL_MAT, ierr))
  PetscCallA(EPSSetType(eps, 'glanczos', ierr))
  PetscCallA(EPSSetDimensions(eps, wanted, PETSC_DEFAULT_INTEGER, PETSC_DEFAULT_INTEGER, ierr))
  PetscCallA(EPSSetFromOptions(eps, ierr))
  PetscCallA(EPSSolve(eps, ierr))

  PetscCallA(EPSGetConverged(eps, converged, ierr))
  do i = 0, converged - 1
    PetscCallA(EPSGetEigenvalue(eps, i, re, im, ierr))
    if (rank == 0) write (*, '(a, f14.10)') 'lambda', real(re)
  end do

  PetscCallA(EPSDestroy(eps, ierr))
  PetscCallA(MatDestroy(H, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(MatDestroy(B, ierr))
  PetscCallA(SlepcFinalize(ierr))

contains

  subroutine CreateBlock(M)
    Mat :: M

    PetscCallA(MatCreate(PETSC_COMM_WORLD, M, ierr))
    PetscCallA(MatSetSizes(M, PETSC_DECIDE, PETSC_DECIDE, n, n, ierr))
    PetscCallA(MatSetType(M, MATAIJ, ierr))
    PetscCallA(MatSetUp(M, ierr))
  end subroutine

  subroutine Assemble(M)
    Mat :: M

    PetscCallA(MatAssemblyBegin(M, MAT_FINAL_ASSEMBLY, ierr))
    PetscCallA(MatAssemblyEnd(M, MAT_FINAL_ASSEMBLY, ierr))
  end subroutine
end program
