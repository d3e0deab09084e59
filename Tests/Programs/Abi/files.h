/* What the tests of MPI-IO share. */

#include "check.h"

#define OK(call) CHECK_CLASS(call, MPI_SUCCESS)

static inline MPI_File open_new(const char *name)
{
    MPI_File file;
    OK(MPI_File_open(MPI_COMM_WORLD, name, MPI_MODE_CREATE | MPI_MODE_EXCL | MPI_MODE_RDWR | MPI_MODE_DELETE_ON_CLOSE, MPI_INFO_NULL, &file));
    return file;
}

static inline void close_file(MPI_File *file)
{
    OK(MPI_File_close(file));
    CHECK(*file == MPI_FILE_NULL);
    MPI_Barrier(MPI_COMM_WORLD);
}

static inline void set_view(MPI_File file, MPI_Offset displacement, MPI_Datatype unit, MPI_Datatype tile)
{
    OK(MPI_File_set_view(file, displacement, unit, tile, "native", MPI_INFO_NULL));
}

/* Makes every rank's writes visible to all. */
static inline void settle(MPI_File file)
{
    OK(MPI_File_sync(file));
    MPI_Barrier(MPI_COMM_WORLD);
    OK(MPI_File_sync(file));
}

static inline int count_of(MPI_Status *status, MPI_Datatype type)
{
    int count;
    MPI_Get_count(status, type, &count);
    return count;
}

static inline MPI_Offset position_of(MPI_File file)
{
    MPI_Offset position;
    OK(MPI_File_get_position(file, &position));
    return position;
}

static inline MPI_Offset size_of(MPI_File file)
{
    MPI_Offset bytes;
    OK(MPI_File_get_size(file, &bytes));
    return bytes;
}

/* Commits the type with another extent, and frees the old one. */
static inline MPI_Datatype stretched(MPI_Datatype type, MPI_Aint extent)
{
    MPI_Datatype made;
    MPI_Type_create_resized(type, 0, extent, &made);
    MPI_Type_free(&type);
    MPI_Type_commit(&made);
    return made;
}

/* One element in every so many. */
static inline MPI_Datatype one_in(int period, MPI_Datatype element)
{
    MPI_Datatype one;
    int bytes;
    MPI_Type_size(element, &bytes);
    MPI_Type_contiguous(1, element, &one);
    return stretched(one, (MPI_Aint)period * bytes);
}
