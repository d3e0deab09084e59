/* mpi_f08 passes what these two variables hold. Its library has copies that hide ours, so they are set at run time. */

extern int *const MPI_UNWEIGHTED, *const MPI_WEIGHTS_EMPTY;
extern int *MPIR_C_MPI_UNWEIGHTED, *MPIR_C_MPI_WEIGHTS_EMPTY;

__attribute__((constructor)) static void tell_fortran_of_weights(void)
{
    MPIR_C_MPI_UNWEIGHTED = MPI_UNWEIGHTED;
    MPIR_C_MPI_WEIGHTS_EMPTY = MPI_WEIGHTS_EMPTY;
}
