// Akaroa's calls for C and C++, over mrip.h. Its parameter i is the output param1, param2 and so on.
#ifndef MRIP_AKAROA_H
#define MRIP_AKAROA_H

#include "mrip.h"

// In C a plain `inline` leaves the function to be defined somewhere else.
#ifdef __cplusplus
#define MRIP_AK_INLINE_ inline
#else
#define MRIP_AK_INLINE_ static inline
#endif

typedef double real;

// In (0, 1).
MRIP_AK_INLINE_ real AkRandomReal(void) { return mrip_uniform(); }

// In (0, 2^31 - 1).
MRIP_AK_INLINE_ unsigned long AkRandom(void) { return 1 + (unsigned long)(mrip_uniform() * 2147483646.0); }

// mrip learns of outputs as they come.
MRIP_AK_INLINE_ void AkDeclareParameters(int count) { (void)count; }

MRIP_AK_INLINE_ void AkParamObservation(int parameter, real value) {
    static char names[1001][12];
    if (parameter < 1 || parameter > 1000) {
        fprintf(stderr, "akaroa.H: parameters are numbered from 1 to 1000, not %d\n", parameter);
        exit(2);
    }
    if (!names[parameter][0]) snprintf(names[parameter], sizeof names[0], "param%d", parameter);
    mrip_observe(names[parameter], value);
}

#ifdef __cplusplus
inline void AkObservation(int parameter, real value) { AkParamObservation(parameter, value); }
inline void AkObservation(real value) { mrip_observe("param1", value); }
#else
// C has no overloading, so the number of arguments picks the function.
static inline void AkObservation(real value) { mrip_observe("param1", value); }
#define MRIP_AK_THIRD_(first, second, third, ...) third
#define AkObservation(...) MRIP_AK_THIRD_(__VA_ARGS__, AkParamObservation, AkObservation, 0)(__VA_ARGS__)
#endif

// mrip ends the program once it has enough.
MRIP_AK_INLINE_ int AkSimulationOver(void) { return 0; }

#endif
