/* The variables that mpi.h declares. C# can export only functions. */

typedef struct { int fields[5]; } status;

static int unweighted, weights_empty;

int *const MPI_UNWEIGHTED = &unweighted;
int *const MPI_WEIGHTS_EMPTY = &weights_empty;
int *MPIR_C_MPI_UNWEIGHTED, *MPIR_C_MPI_WEIGHTS_EMPTY;

/* The Fortran bindings set these two. */
int *MPI_F_STATUS_IGNORE, *MPI_F_STATUSES_IGNORE;

int MPIR_F08_MPI_BOTTOM, MPIR_F08_MPI_IN_PLACE;
status MPIR_F08_MPI_STATUS_IGNORE_OBJ, MPIR_F08_MPI_STATUSES_IGNORE_OBJ[1];
status *MPI_F08_STATUS_IGNORE = &MPIR_F08_MPI_STATUS_IGNORE_OBJ;
status *MPI_F08_STATUSES_IGNORE = MPIR_F08_MPI_STATUSES_IGNORE_OBJ;

void *const MPI_T_PVAR_ALL_HANDLES = 0;

/* mpi_f08 passes what these two variables hold. Its library has copies that hide ours, so they are set at run time. */
__attribute__((constructor)) static void tell_fortran_of_weights(void)
{
    MPIR_C_MPI_UNWEIGHTED = MPI_UNWEIGHTED;
    MPIR_C_MPI_WEIGHTS_EMPTY = MPI_WEIGHTS_EMPTY;
}

int weft_names_no_weights(const int *weights) { return weights == &unweighted; }
