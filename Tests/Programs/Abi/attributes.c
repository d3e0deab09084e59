/* Attributes of communicators, datatypes and windows, and their callbacks. */

#include "check.h"

static int failure;
static char deleted[100];

static int copy_next(int owner, int key, void *state, void *value, void *copy, int *flag)
{
    CHECK(state == &failure);
    *(char **)copy = (char *)value + 1;
    *flag = 1;
    return failure;
}

static int note_deletion(int owner, int key, void *value, void *state)
{
    if (!failure) strncat(deleted, value, 1);
    return failure;
}

static int were_deleted(const char *expected)
{
    int is_so = !strcmp(deleted, expected);
    deleted[0] = 0;
    return is_so;
}

static char letter_of(MPI_Comm comm, int key)
{
    char *value;
    int flag;
    CHECK(MPI_Comm_get_attr(comm, key, &value, &flag) == MPI_SUCCESS);
    return flag ? *value : 0;
}

static void callbacks(void)
{
    int next, same, none, kept;
    MPI_Comm comm, copy;
    MPI_Comm_create_keyval(copy_next, note_deletion, &next, &failure);
    MPI_Comm_create_keyval(MPI_COMM_DUP_FN, note_deletion, &same, NULL);
    MPI_Keyval_create(MPI_NULL_COPY_FN, note_deletion, &none, NULL);
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    MPI_Comm_set_attr(comm, next, "ab");
    MPI_Comm_set_attr(comm, same, "c");
    MPI_Attr_put(comm, none, "d");
    MPI_Attr_put(comm, none, "e");
    CHECK(were_deleted("d"));
    kept = next;
    MPI_Comm_free_keyval(&next);
    MPI_Comm_dup(comm, &copy);
    CHECK(next == MPI_KEYVAL_INVALID && letter_of(copy, kept) == 'b' && letter_of(copy, same) == 'c' && !letter_of(copy, none));
    MPI_Attr_delete(copy, none);
    MPI_Comm_free(&copy);
    CHECK(were_deleted("cb"));
    MPI_Comm_free(&comm);
    CHECK(were_deleted("eca"));
    MPI_Comm_free_keyval(&same);
    MPI_Keyval_free(&none);
}

static void failing_callbacks(void)
{
    int key;
    MPI_Comm comm, copy;
    MPI_Datatype type, type_copy;
    MPI_Comm_create_keyval(copy_next, note_deletion, &key, &failure);
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    MPI_Comm_set_attr(comm, key, "a");
    failure = MPI_ERR_OTHER;
    CHECK_CLASS(MPI_Comm_set_attr(comm, key, "b"), MPI_ERR_OTHER);
    CHECK_CLASS(MPI_Comm_delete_attr(comm, key), MPI_ERR_OTHER);
    CHECK_CLASS(MPI_Comm_dup(comm, &copy), MPI_ERR_OTHER);
    CHECK(copy == MPI_COMM_NULL && letter_of(comm, key) == 'a');
    failure = MPI_ERR_IO;
    CHECK_CLASS(MPI_Comm_free(&comm), MPI_ERR_IO);
    failure = 0;
    CHECK_CLASS(MPI_Comm_free(&comm), MPI_SUCCESS);
    MPI_Comm_free_keyval(&key);

    MPI_Type_create_keyval(copy_next, MPI_TYPE_NULL_DELETE_FN, &key, &failure);
    MPI_Type_dup(MPI_INT, &type);
    MPI_Type_set_attr(type, key, "a");
    failure = MPI_ERR_OTHER;
    CHECK_CLASS(MPI_Type_dup(type, &type_copy), MPI_ERR_OTHER);
    CHECK(type_copy == MPI_DATATYPE_NULL);
    failure = deleted[0] = 0;
    MPI_Type_free(&type);
    MPI_Type_free_keyval(&key);
}

static void random_changes(void)
{
    enum { KEYS = 20 };
    int keys[KEYS];
    char *letters = "abcdefgh", expected[KEYS] = {0};
    MPI_Comm comm, old;
    MPI_Comm_dup(MPI_COMM_SELF, &comm);
    for (int i = 0; i < KEYS; i++) MPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, &keys[i], NULL);
    srand(18);
    for (int step = 0; step < 2000; step++) {
        int i = rand() % KEYS, choice = rand() % 12;
        if (choice < 8) MPI_Comm_set_attr(comm, keys[i], letters + choice), expected[i] = letters[choice];
        else if (choice < 11) MPI_Comm_delete_attr(comm, keys[i]), expected[i] = 0;
        else old = comm, MPI_Comm_dup(old, &comm), MPI_Comm_free(&old);
        for (i = 0; i < KEYS; i++) CHECK(letter_of(comm, keys[i]) == expected[i]);
    }
    for (int i = 0; i < KEYS; i++) MPI_Comm_free_keyval(&keys[i]);
    MPI_Comm_free(&comm);
}

static void datatypes(void)
{
    int key, flag;
    char *value;
    MPI_Datatype copy;
    MPI_Type_create_keyval(copy_next, note_deletion, &key, &failure);
    MPI_Type_set_attr(MPI_INT, key, "ab");
    MPI_Type_dup(MPI_INT, &copy);
    MPI_Type_get_attr(copy, key, &value, &flag);
    CHECK(flag && *value == 'b');
    MPI_Type_free(&copy);
    MPI_Type_delete_attr(MPI_INT, key);
    CHECK(were_deleted("ba"));
    CHECK_CLASS(MPI_Comm_set_attr(MPI_COMM_WORLD, key, NULL), MPI_ERR_KEYVAL);
    CHECK_CLASS(MPI_Comm_free_keyval(&key), MPI_ERR_KEYVAL);
    MPI_Type_free_keyval(&key);
}

static void windows(void)
{
    int memory[6], key, flag, *base, *unit, *flavor;
    MPI_Aint *bytes;
    MPI_Win win;
    MPI_Win_create(memory, sizeof memory, sizeof(int), MPI_INFO_NULL, MPI_COMM_WORLD, &win);
    MPI_Win_get_attr(win, MPI_WIN_BASE, &base, &flag);
    MPI_Win_get_attr(win, MPI_WIN_SIZE, &bytes, &flag);
    MPI_Win_get_attr(win, MPI_WIN_DISP_UNIT, &unit, &flag);
    MPI_Win_get_attr(win, MPI_WIN_CREATE_FLAVOR, &flavor, &flag);
    CHECK(flag && base == memory && *bytes == sizeof memory && *unit == sizeof(int) && *flavor == MPI_WIN_FLAVOR_CREATE);
    MPI_Win_create_keyval(MPI_WIN_NULL_COPY_FN, note_deletion, &key, NULL);
    MPI_Win_set_attr(win, key, "a");
    MPI_Win_delete_attr(win, key);
    MPI_Win_set_attr(win, key, "b");
    MPI_Win_free_keyval(&key);
    MPI_Win_free(&win);
    CHECK(were_deleted("ab"));
}

static int number_of(int key)
{
    int *value, flag;
    MPI_Comm_get_attr(MPI_COMM_WORLD, key, &value, &flag);
    CHECK(flag);
    return *value;
}

static void predefined(void)
{
    int key = MPI_TAG_UB, added, flag, *value;
    MPI_Add_error_class(&added);
    CHECK(number_of(MPI_TAG_UB) >= 32767 && number_of(MPI_HOST) == MPI_PROC_NULL && number_of(MPI_IO) == MPI_ANY_SOURCE);
    CHECK(number_of(MPI_WTIME_IS_GLOBAL) == 0 && number_of(MPI_APPNUM) == 0 && number_of(MPI_LASTUSEDCODE) >= added);
    MPI_Attr_get(MPI_COMM_WORLD, MPI_UNIVERSE_SIZE, &value, &flag);
    CHECK(!flag || *value >= 1);
    CHECK_CLASS(MPI_Comm_set_attr(MPI_COMM_WORLD, key, NULL), MPI_ERR_KEYVAL);
    CHECK_CLASS(MPI_Comm_delete_attr(MPI_COMM_WORLD, key), MPI_ERR_KEYVAL);
    CHECK_CLASS(MPI_Comm_free_keyval(&key), MPI_ERR_KEYVAL);
    CHECK_CLASS(MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_KEYVAL_INVALID, &value, &flag), MPI_ERR_KEYVAL);
    CHECK_CLASS(MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_WIN_BASE, &value, &flag), MPI_ERR_KEYVAL);
}

int main(void)
{
    int keys[2];
    begin(MPI_THREAD_SINGLE);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    RUN(callbacks);
    RUN(failing_callbacks);
    RUN(random_changes);
    RUN(datatypes);
    RUN(windows);
    RUN(predefined);
    for (int i = 0; i < 2; i++) MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, note_deletion, &keys[i], NULL);
    for (int i = 0; i < 2; i++) MPI_Comm_set_attr(MPI_COMM_SELF, keys[i], &"ab"[i]), MPI_Comm_free_keyval(&keys[i]);
    MPI_Finalize();
    CHECK(were_deleted("ba"));
    return 0;
}
