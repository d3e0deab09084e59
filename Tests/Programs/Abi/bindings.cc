// MPICH's C++ bindings, which call back into the library through functions of their own.

#include <mpi.h>

#include <cstdio>

static int handled;

static void on_error(MPI::Comm &, int *code, ...) { handled = MPI::Get_error_class(*code); }

static void throw_code(MPI_Comm *, int *code, ...) { throw *code; }

static void add(const void *first, void *second, int count, const MPI::Datatype &)
{
    for (int i = 0; i < count; i++) static_cast<int *>(second)[i] += static_cast<const int *>(first)[i];
}

int main()
{
    MPI::Init();
    MPI::Intracomm world = MPI::COMM_WORLD.Dup();
    int rank = world.Get_rank(), sum = 0, thrown = 0;
    MPI::Op addition;
    addition.Init(add, true);
    world.Allreduce(&rank, &sum, 1, MPI::INT, addition);

    world.Set_errhandler(MPI::Comm::Create_errhandler(on_error));
    world.Send(&rank, 1, MPI::INT, 0, -5);
    world.Set_errhandler(MPI::ERRORS_THROW_EXCEPTIONS);
    try {
        world.Send(&rank, 1, MPI::INT, 99, 0);
    } catch (MPI::Exception &error) {
        thrown = error.Get_error_class();
    }

    MPI_Errhandler throwing;
    MPI_Comm_create_errhandler(throw_code, &throwing);
    MPI_Comm_set_errhandler(world, throwing);
    for (int count = -1; count > -4; count--) {
        try {
            MPI_Send(&rank, count, MPI_INT, 0, 0, world);
        } catch (int code) {
            std::printf("%d: caught %d for %d\n", rank, MPI::Get_error_class(code), count);
        }
    }
    std::printf("%d: sum %d, handled %d, thrown %d\n", rank, sum, handled, thrown);
    MPI::Finalize();
}
