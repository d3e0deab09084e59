/* MPI-IO: opening, sizes, hints, errors, atomicity and the shared pointer. */

#include "files.h"
#include <dirent.h>
#include <unistd.h>

static int try_open(const char *name, int mode)
{
    MPI_File file;
    int code = MPI_File_open(MPI_COMM_WORLD, name, mode, MPI_INFO_NULL, &file);
    if (code == MPI_SUCCESS) close_file(&file);
    return code;
}

static void opening(void)
{
    CHECK_CLASS(try_open("absent", MPI_MODE_RDONLY), MPI_ERR_NO_SUCH_FILE);
    CHECK_CLASS(try_open("absent/file", MPI_MODE_CREATE | MPI_MODE_RDWR), MPI_ERR_NO_SUCH_FILE);
    CHECK_CLASS(try_open("made", MPI_MODE_CREATE), MPI_ERR_AMODE);
    CHECK_CLASS(try_open("made", MPI_MODE_RDONLY | MPI_MODE_RDWR), MPI_ERR_AMODE);
    CHECK_CLASS(try_open("made", MPI_MODE_RDONLY | MPI_MODE_CREATE), MPI_ERR_AMODE);
    CHECK_CLASS(try_open("made", MPI_MODE_RDWR | MPI_MODE_SEQUENTIAL), MPI_ERR_AMODE);
    if (size > 1) CHECK_CLASS(try_open("made", MPI_MODE_CREATE | (rank ? MPI_MODE_RDWR : MPI_MODE_WRONLY)), MPI_ERR_NOT_SAME);
    OK(try_open("ufs:made", MPI_MODE_CREATE | MPI_MODE_EXCL | MPI_MODE_WRONLY));
    CHECK(access("made", F_OK) == 0);
    CHECK_CLASS(try_open("made", MPI_MODE_CREATE | MPI_MODE_EXCL | MPI_MODE_WRONLY), MPI_ERR_FILE_EXISTS);
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank > 0) return;
    OK(MPI_File_delete("ufs:made", MPI_INFO_NULL));
    CHECK_CLASS(MPI_File_delete("made", MPI_INFO_NULL), MPI_ERR_NO_SUCH_FILE);
}

static void modes(void)
{
    MPI_File file;
    MPI_Offset shared;
    int value = rank, mode;
    OK(MPI_File_open(MPI_COMM_WORLD, "modes", MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file));
    OK(MPI_File_write_at(file, 4 * rank, &value, 1, MPI_INT, MPI_STATUS_IGNORE));
    CHECK_CLASS(MPI_File_read(file, &value, 1, MPI_INT, MPI_STATUS_IGNORE), MPI_ERR_ACCESS);
    close_file(&file);

    OK(MPI_File_open(MPI_COMM_WORLD, "modes", MPI_MODE_RDONLY | MPI_MODE_APPEND, MPI_INFO_NULL, &file));
    OK(MPI_File_get_amode(file, &mode));
    OK(MPI_File_get_position_shared(file, &shared));
    CHECK(mode == (MPI_MODE_RDONLY | MPI_MODE_APPEND) && position_of(file) == 4 * size && shared == 4 * size);
    CHECK_CLASS(MPI_File_write(file, &value, 1, MPI_INT, MPI_STATUS_IGNORE), MPI_ERR_READ_ONLY);
    CHECK_CLASS(MPI_File_set_size(file, 0), MPI_ERR_READ_ONLY);
    close_file(&file);

    OK(MPI_File_open(MPI_COMM_WORLD, "modes", MPI_MODE_WRONLY | MPI_MODE_SEQUENTIAL | MPI_MODE_DELETE_ON_CLOSE, MPI_INFO_NULL, &file));
    CHECK_CLASS(MPI_File_seek(file, 0, MPI_SEEK_SET), MPI_ERR_UNSUPPORTED_OPERATION);
    CHECK_CLASS(MPI_File_write(file, &value, 1, MPI_INT, MPI_STATUS_IGNORE), MPI_ERR_UNSUPPORTED_OPERATION);
    OK(MPI_File_write_ordered(file, &value, 1, MPI_INT, MPI_STATUS_IGNORE));
    set_view(file, MPI_DISPLACEMENT_CURRENT, MPI_INT, MPI_INT);
    OK(MPI_File_write_ordered(file, &value, 1, MPI_INT, MPI_STATUS_IGNORE));
    settle(file);
    CHECK(size_of(file) == 8 * size);
    close_file(&file);
    CHECK(access("modes", F_OK) != 0);
}

static void properties(void)
{
    MPI_File file = open_new("properties");
    MPI_Group group, world;
    MPI_Info info;
    char value[20];
    int result, found;
    CHECK(MPI_File_f2c(MPI_File_c2f(file)) == file && MPI_File_f2c(MPI_File_c2f(MPI_FILE_NULL)) == MPI_FILE_NULL);
    OK(MPI_File_get_group(file, &group));
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    MPI_Group_compare(group, world, &result);
    CHECK(result == MPI_IDENT);
    MPI_Group_free(&group);
    MPI_Group_free(&world);

    MPI_Info_create(&info);
    MPI_Info_set(info, "romio_cb_write", "disable");
    OK(MPI_File_set_info(file, info));
    MPI_Info_free(&info);
    OK(MPI_File_get_info(file, &info));
    MPI_Info_get(info, "romio_cb_write", sizeof value - 1, value, &found);
    CHECK(found && strcmp(value, "disable") == 0);
    MPI_Info_free(&info);

    OK(MPI_File_set_size(file, 1000));
    OK(MPI_File_preallocate(file, 10));
    CHECK(size_of(file) == 1000);
    OK(MPI_File_preallocate(file, 5000));
    CHECK(size_of(file) == 5000);
    OK(MPI_File_set_size(file, 7));
    CHECK(size_of(file) == 7);
    CHECK_CLASS(MPI_File_set_size(file, -1), MPI_ERR_ARG);
    close_file(&file);
}

static int heard_class;
static MPI_File heard_file;

static void hear(MPI_File *file, int *code, ...)
{
    heard_file = *file;
    heard_class = class_of(*code);
}

static void errors(void)
{
    MPI_Errhandler handler;
    MPI_Offset bytes;
    int values[2] = {0};
    MPI_File_get_errhandler(MPI_FILE_NULL, &handler);
    CHECK(handler == MPI_ERRORS_RETURN);
    CHECK_CLASS(MPI_File_get_size(MPI_FILE_NULL, &bytes), MPI_ERR_FILE);
    MPI_File_create_errhandler(hear, &handler);
    MPI_File_set_errhandler(MPI_FILE_NULL, handler);
    try_open("absent", MPI_MODE_RDONLY);
    CHECK(heard_class == MPI_ERR_NO_SUCH_FILE);

    /* MPICH frees a handler twice if a file has inherited it. */
    if (!getenv("WEFT_ONLY")) MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_RETURN);
    MPI_File file = open_new("errors");
    MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_RETURN);
    if (!getenv("WEFT_ONLY")) MPI_File_set_errhandler(file, handler);
    MPI_File_call_errhandler(file, MPI_ERR_QUOTA);
    CHECK(heard_class == MPI_ERR_QUOTA && heard_file == file);
    CHECK_CLASS(MPI_File_write(file, values, -1, MPI_INT, MPI_STATUS_IGNORE), MPI_ERR_COUNT);
    CHECK(heard_class == MPI_ERR_COUNT);
    MPI_File_set_errhandler(file, MPI_ERRORS_RETURN);
    MPI_Errhandler_free(&handler);

    CHECK_CLASS(MPI_File_write(file, values, 1, MPI_DATATYPE_NULL, MPI_STATUS_IGNORE), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_File_write_at(file, -1, values, 1, MPI_INT, MPI_STATUS_IGNORE), MPI_ERR_ARG);
    CHECK_CLASS(MPI_File_seek(file, -1, MPI_SEEK_CUR), MPI_ERR_ARG);
    CHECK_CLASS(MPI_File_seek(file, 0, 12345), MPI_ERR_ARG);
    CHECK_CLASS(MPI_File_set_view(file, -1, MPI_INT, MPI_INT, "native", MPI_INFO_NULL), MPI_ERR_ARG);
    CHECK_CLASS(MPI_File_set_view(file, 0, MPI_INT, MPI_SHORT, "native", MPI_INFO_NULL), MPI_ERR_ARG);
    CHECK_CLASS(MPI_File_set_view(file, 0, MPI_INT, MPI_INT, "unheard of", MPI_INFO_NULL), MPI_ERR_UNSUPPORTED_DATAREP);
    CHECK_CLASS(MPI_File_set_view(file, 0, MPI_INT, MPI_DATATYPE_NULL, "native", MPI_INFO_NULL), MPI_ERR_ARG);
    MPI_Datatype falling;
    MPI_Type_create_indexed_block(2, 1, (int[]){3, 0}, MPI_INT, &falling);
    MPI_Type_commit(&falling);
    CHECK_CLASS(MPI_File_set_view(file, 0, MPI_INT, falling, "native", MPI_INFO_NULL), MPI_ERR_IO);
    MPI_Type_free(&falling);
    set_view(file, 0, MPI_INT, MPI_INT);
    CHECK_CLASS(MPI_File_write(file, values, 3, MPI_BYTE, MPI_STATUS_IGNORE), MPI_ERR_IO);
    CHECK_CLASS(MPI_File_read_all_end(file, values, MPI_STATUS_IGNORE), MPI_ERR_IO);
    OK(MPI_File_write_all_begin(file, values, 1, MPI_INT));
    CHECK_CLASS(MPI_File_write_all_begin(file, values, 1, MPI_INT), MPI_ERR_IO);
    OK(MPI_File_write_all_end(file, values, MPI_STATUS_IGNORE));
    CHECK(position_of(file) == 1);
    close_file(&file);
}

static void full_disk(void)
{
    MPI_File file;
    int values[4] = {0};
    if (!getenv("WEFT_ONLY")) return;
    MPI_Datatype tile = one_in(size, MPI_INT);
    OK(MPI_File_open(MPI_COMM_WORLD, "/dev/full", MPI_MODE_WRONLY, MPI_INFO_NULL, &file));
    set_view(file, 4 * rank, MPI_INT, tile);
    CHECK_CLASS(MPI_File_write(file, values, 4, MPI_INT, MPI_STATUS_IGNORE), MPI_ERR_NO_SPACE);
    CHECK_CLASS(MPI_File_write_all(file, values, 4, MPI_INT, MPI_STATUS_IGNORE), rank == 0 ? MPI_ERR_NO_SPACE : MPI_ERR_IO);
    MPI_Type_free(&tile);
    close_file(&file);
}

static void atomicity(void)
{
    enum { Count = 200 };
    MPI_File file = open_new("atomic");
    MPI_Datatype tile = one_in(2, MPI_INT);
    int values[Count], flag;
    set_view(file, 0, MPI_INT, tile);
    OK(MPI_File_set_atomicity(file, 1));
    OK(MPI_File_get_atomicity(file, &flag));
    CHECK(flag);
    for (int round = 0; round < 30; round++) {
        for (int i = 0; i < Count; i++) values[i] = round * size + rank;
        OK((round % 4 ? MPI_File_write_at : MPI_File_write_at_all)(file, 0, values, Count, MPI_INT, MPI_STATUS_IGNORE));
        if (round % 4 == 0) MPI_Barrier(MPI_COMM_WORLD);
        OK(MPI_File_read_at(file, 0, values, Count, MPI_INT, MPI_STATUS_IGNORE));
        for (int i = 0; i < Count; i++) CHECK(values[i] == values[0]);
    }

    MPI_Type_free(&tile);
    close_file(&file);
}

static void shared_pointer(void)
{
    enum { Rounds = 40 };
    MPI_File file = open_new("shared");
    MPI_Request request;
    MPI_Status status;
    MPI_Offset position;
    int pair[2], *seen = calloc(Rounds * size, sizeof(int));
    set_view(file, 12, MPI_INT, MPI_INT);
    for (int round = 0; round < Rounds; round++) {
        pair[0] = pair[1] = round * size + rank;
        OK(round % 2 ? MPI_File_write_shared(file, pair, 2, MPI_INT, &status) : MPI_File_iwrite_shared(file, pair, 2, MPI_INT, &request));
        if (round % 2 == 0) MPI_Wait(&request, &status);
        CHECK(count_of(&status, MPI_INT) == 2);
    }

    settle(file);
    OK(MPI_File_get_position_shared(file, &position));
    CHECK(position == 2 * Rounds * size);
    MPI_Barrier(MPI_COMM_WORLD);
    pair[0] = pair[1] = -rank;
    OK(MPI_File_write_ordered_begin(file, pair, 1 + rank % 2, MPI_INT));
    OK(MPI_File_write_ordered_end(file, pair, &status));
    settle(file);
    OK(MPI_File_seek_shared(file, -(size + size / 2), MPI_SEEK_END));
    pair[0] = pair[1] = 1;
    OK(MPI_File_read_ordered(file, pair, 1 + rank % 2, MPI_INT, &status));
    CHECK(count_of(&status, MPI_INT) == 1 + rank % 2 && pair[0] == -rank && pair[rank % 2] == -rank);

    OK(MPI_File_seek_shared(file, 0, MPI_SEEK_SET));
    for (int round = 0; round < Rounds; round++) {
        OK(round % 2 ? MPI_File_read_shared(file, pair, 2, MPI_INT, &status) : MPI_File_iread_shared(file, pair, 2, MPI_INT, &request));
        if (round % 2 == 0) MPI_Wait(&request, &status);
        CHECK(pair[0] == pair[1] && pair[0] >= 0 && pair[0] < Rounds * size);
        seen[pair[0]]++;
    }

    MPI_Allreduce(MPI_IN_PLACE, seen, Rounds * size, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    for (int i = 0; i < Rounds * size; i++) CHECK(seen[i] == 1);
    free(seen);
    close_file(&file);
}

static void nothing_is_left(void)
{
    DIR *folder = opendir(".");
    for (struct dirent *entry; (entry = readdir(folder));) CHECK(strncmp(entry->d_name, ".weft", 5) != 0);
    closedir(folder);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    RUN(opening);
    RUN(modes);
    RUN(properties);
    RUN(errors);
    RUN(full_disk);
    RUN(atomicity);
    RUN(shared_pointer);
    RUN(nothing_is_left);
    return MPI_Finalize();
}
