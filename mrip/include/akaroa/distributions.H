// Random variates under Akaroa's names. docs/reference/program-interface.md says which are confirmed.
#ifndef MRIP_AK_DISTRIBUTIONS_H
#define MRIP_AK_DISTRIBUTIONS_H

#include <math.h>

#include "../akaroa.H"

MRIP_AK_INLINE_ void mrip_require_(int holds, const char *rule) {
    if (!holds) mrip_fail_("a distribution was given parameters that it can't have", rule);
}

MRIP_AK_INLINE_ real Uniform(real low, real high) { return low + (high - low) * AkRandomReal(); }

// Both ends included.
MRIP_AK_INLINE_ long UniformInt(long low, long high) {
    mrip_require_(low <= high, "UniformInt needs low <= high");
    long drawn = low + (long)floor(((real)high - (real)low + 1) * AkRandomReal());
    return drawn < high ? drawn : high;
}

MRIP_AK_INLINE_ real Exponential(real mean) { return -mean * log(AkRandomReal()); }

MRIP_AK_INLINE_ real Normal(real mean, real sd) {
    real radius = sqrt(Exponential(2));
    return mean + sd * radius * cos(6.283185307179586 * AkRandomReal());
}

// Of the variate itself, not of its logarithm.
MRIP_AK_INLINE_ real LogNormal(real mean, real sd) {
    mrip_require_(mean > 0, "LogNormal needs mean > 0");
    real variance = log(1 + sd / mean * sd / mean);
    return mean * exp(Normal(-variance / 2, sqrt(variance)));
}

// With the whole number of phases that comes nearest to this standard deviation.
MRIP_AK_INLINE_ real Erlang(real mean, real sd) {
    mrip_require_(0 < sd && sd <= mean, "Erlang needs 0 < sd <= mean");
    real phases = floor(mean / sd * mean / sd + 0.5), sum = 0;
    for (real phase = 0; phase < phases; phase++) sum += Exponential(mean / phases);
    return sum;
}

// Two branches with balanced means.
MRIP_AK_INLINE_ real HyperExponential(real mean, real sd) {
    mrip_require_(0 < mean && mean <= sd, "HyperExponential needs 0 < mean <= sd");
    real square = sd / mean * sd / mean, quick = (1 + sqrt((square - 1) / (square + 1))) / 2;
    return Exponential(mean / 2 / (AkRandomReal() < quick ? quick : 1 - quick));
}

MRIP_AK_INLINE_ real Weibull(real shape, real scale) { return scale * pow(Exponential(1), 1 / shape); }

// On 0, 1, 2 and so on.
MRIP_AK_INLINE_ long Geometric0(real mean) {
    mrip_require_(mean >= 0, "Geometric0 needs mean >= 0, and Geometric1 mean >= 1");
    return mean > 0 ? (long)Exponential(1 / log(1 + 1 / mean)) : 0;
}

MRIP_AK_INLINE_ long Geometric1(real mean) { return 1 + Geometric0(mean - 1); }

MRIP_AK_INLINE_ long Poisson(real mean) {
    long count = 0;
    for (real time = Exponential(1); time < mean; time += Exponential(1)) count++;
    return count;
}

MRIP_AK_INLINE_ long Binomial(long trials, real chance) {
    long count = 0;
    while (trials-- > 0) count += AkRandomReal() < chance;
    return count;
}

#endif
