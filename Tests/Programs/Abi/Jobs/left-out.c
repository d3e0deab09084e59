/* Calls each function that is named, with zeros, and prints the class and the text of its error. */

#define _GNU_SOURCE
#include <dlfcn.h>

#include "../check.h"

typedef int any_function(long, long, long, long, long, long, long, long, long, long, long, long, long, long);

int main(int count, char **names)
{
    char text[MPI_MAX_ERROR_STRING];
    int length;
    begin(MPI_THREAD_SINGLE);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    for (int i = 1; i < count; i++) {
        int code = ((any_function *)dlsym(RTLD_DEFAULT, names[i]))(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
        MPI_Error_string(code, text, &length);
        printf("%d %s\n", class_of(code), text);
    }
    return MPI_Finalize();
}
