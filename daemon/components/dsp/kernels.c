#include "daemon/components/dsp/kernels.h"

static bool always(void)
{
    return true;
}

#ifdef __x86_64__
static bool has_avx2_and_fma(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}
#endif

static const struct {
    const struct kernels *kernels;
    bool (*runs_here)(void);
} candidates[] = {
#ifdef __x86_64__
    {&kernels_avx2, has_avx2_and_fma},
#endif
#ifdef __aarch64__
    {&kernels_neon, always},
#endif
    {&kernels_c, always},
};

const struct kernels *kernels_ranked(size_t rank)
{
    for (size_t i = 0; i < sizeof candidates / sizeof candidates[0]; i++) {
        if (candidates[i].runs_here() && rank-- == 0)
            return candidates[i].kernels;
    }
    return NULL;
}

const struct kernels *kernels_fastest(void)
{
    return kernels_ranked(0);
}
