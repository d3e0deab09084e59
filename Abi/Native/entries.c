/* The exported functions. Each calls its entry in C#, and then the program's error handler if that has left one.
   A handler may throw or call longjmp, which must not pass through a frame of C#. */

typedef void handler(long *owner, int *code, ...);
typedef void proxy(int kind, long *owner, int *code, handler *function);

/* As in ErrorHandler.cs. */
enum { handler_waits = -1 };

static __thread struct call {
    handler *function;
    proxy *through;
    long owner;
    int kind, code, returns_code;
} waiting;

void weft_leave_handler(handler *function, proxy *through, int kind, long owner, int code, int returns_code)
{
    waiting = (struct call) { function, through, owner, kind, code, returns_code };
}

/* A pointer to the wide handle of a file also points to a narrow one. */
__attribute__((noinline, cold)) static int call_handler(void)
{
    struct call call = waiting;
    waiting.function = 0;
    if (!call.function) return handler_waits;
    if (call.through) call.through(call.kind, &call.owner, &call.code, call.function);
    else call.function(&call.owner, &call.code, 0);
    return call.returns_code ? call.code : 0;
}

/* Every argument is an integer or a pointer, and so takes one register or one slot of the stack. */
#define ARGUMENTS_0(type)
#define ARGUMENTS_1(type) type a1
#define ARGUMENTS_2(type) ARGUMENTS_1(type), type a2
#define ARGUMENTS_3(type) ARGUMENTS_2(type), type a3
#define ARGUMENTS_4(type) ARGUMENTS_3(type), type a4
#define ARGUMENTS_5(type) ARGUMENTS_4(type), type a5
#define ARGUMENTS_6(type) ARGUMENTS_5(type), type a6
#define ARGUMENTS_7(type) ARGUMENTS_6(type), type a7
#define ARGUMENTS_8(type) ARGUMENTS_7(type), type a8
#define ARGUMENTS_9(type) ARGUMENTS_8(type), type a9
#define ARGUMENTS_10(type) ARGUMENTS_9(type), type a10
#define ARGUMENTS_11(type) ARGUMENTS_10(type), type a11
#define ARGUMENTS_12(type) ARGUMENTS_11(type), type a12
#define ARGUMENTS_13(type) ARGUMENTS_12(type), type a13
#define ARGUMENTS_14(type) ARGUMENTS_13(type), type a14

/* Some programs read stack variables that they never set, ScaLAPACK's refinement among them, and hang if those differ
   from rank to rank. MPICH happens to leave harmless values there. So C# runs below a gap, whose top is cleared. */
enum { gap_lines = 128, cleared_lines = 16 };
typedef long line __attribute__((vector_size(16)));

#define LEAVE_GAP() \
    volatile line gap[gap_lines]; \
    _Pragma("GCC unroll 16") for (int i = 1; i <= cleared_lines; i++) gap[gap_lines - i] = (line) { 0 }; \
    __asm__ volatile("" : : "r"(gap))

#define ENTRY(count, name) \
    int weft_entry_##count##_##name(ARGUMENTS_##count(long)); \
    int name(ARGUMENTS_##count(long)) \
    { \
        LEAVE_GAP(); \
        int code = weft_entry_##count##_##name(ARGUMENTS_##count()); \
        return code == handler_waits ? call_handler() : code; \
    }

#define WITH_TWIN(count, name) \
    ENTRY(count, name) \
    extern __typeof__(name) P##name __attribute__((alias(#name)));

#include "entries.inc"
