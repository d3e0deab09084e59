/* Converts a number in place between long double and IEEE's quadruple format. C# has neither. */

#include <string.h>

void weft_extended_to_quadruple(void *number)
{
    long double extended;
    memcpy(&extended, number, sizeof extended);
    __float128 quadruple = extended;
    memcpy(number, &quadruple, sizeof quadruple);
}

void weft_quadruple_to_extended(void *number)
{
    __float128 quadruple;
    memcpy(&quadruple, number, sizeof quadruple);
    long double extended = (long double)quadruple;
    memcpy(number, &extended, sizeof extended);
}
