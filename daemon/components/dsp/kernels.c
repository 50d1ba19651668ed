#include "daemon/components/dsp/kernels.h"

static bool always(void)
{
    return true;
}

static const struct {
    const struct kernels *kernels;
    bool (*runs_here)(void);
} candidates[] = {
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
    size_t i = 0;
    while (!candidates[i].runs_here())
        i++;
    return candidates[i].kernels;
}
