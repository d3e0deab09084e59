/* The predefined operations on long double and IEEE's quadruple format. The elements are packed, and may lie at any address. */

/* As NativeFormat and Op in C#. */
enum format { EXTENDED, QUADRUPLE, EXTENDED_COMPLEX, QUADRUPLE_COMPLEX, LOCATED_EXTENDED };
enum op { SUM, PRODUCT, MIN, MAX, AND, OR, XOR };

typedef struct __attribute__((packed)) { long double value; } extended;
typedef struct __attribute__((packed)) { __float128 value; } quadruple;
typedef struct __attribute__((packed)) { long double real, imaginary; } extended_complex;
typedef struct __attribute__((packed)) { __float128 real, imaginary; } quadruple_complex;
typedef struct __attribute__((packed)) { long double value; int place; } located_extended;

#define DEFINE_REAL(type) \
    static type combine_##type(enum op op, type left, type right) \
    { \
        switch (op) { \
        case SUM: return (type){left.value + right.value}; \
        case PRODUCT: return (type){left.value * right.value}; \
        case MIN: return left.value < right.value ? left : right; \
        case MAX: return left.value > right.value ? left : right; \
        case AND: return (type){left.value != 0 && right.value != 0}; \
        case OR: return (type){left.value != 0 || right.value != 0}; \
        default: return (type){(left.value != 0) != (right.value != 0)}; \
        } \
    }

#define DEFINE_COMPLEX(type) \
    static type combine_##type(enum op op, type left, type right) \
    { \
        if (op == SUM) return (type){left.real + right.real, left.imaginary + right.imaginary}; \
        return (type){left.real * right.real - left.imaginary * right.imaginary, left.real * right.imaginary + left.imaginary * right.real}; \
    }

DEFINE_REAL(extended)
DEFINE_REAL(quadruple)
DEFINE_COMPLEX(extended_complex)
DEFINE_COMPLEX(quadruple_complex)

static located_extended combine_located_extended(enum op op, located_extended left, located_extended right)
{
    if (left.value == right.value) return left.place < right.place ? left : right;
    return (op == MIN ? left.value < right.value : left.value > right.value) ? left : right;
}

#define COMBINE_ALL(type) \
    for (long i = 0; i < count; i++) ((type *)result)[i] = combine_##type(op, ((const type *)left)[i], ((const type *)right)[i])

void weft_combine(enum format format, enum op op, const void *left, const void *right, void *result, long count)
{
    switch (format) {
    case EXTENDED: COMBINE_ALL(extended); break;
    case QUADRUPLE: COMBINE_ALL(quadruple); break;
    case EXTENDED_COMPLEX: COMBINE_ALL(extended_complex); break;
    case QUADRUPLE_COMPLEX: COMBINE_ALL(quadruple_complex); break;
    case LOCATED_EXTENDED: COMBINE_ALL(located_extended); break;
    }
}
