#include "daemon/formats/spool.h"

enum {
    FREE_BYTES = 1 << 16, /* a header or a partial frame is not spooling */
};

static void charge(struct spool *spool, size_t size)
{
    spool->budget->memory = spool->budget->memory - spool->charged + size;
    spool->charged = size;
}

bool spool_keep(struct spool *spool, const char *kind, struct fault *fault)
{
    const struct reader_budget *budget = spool->budget;
    size_t size = spool->bytes.size + spool->elsewhere;
    if (size > budget->spool_limit)
        return fault_set(fault, queueFull,
                         "this %s%sfile cannot be played as it arrives, and is beyond the limit of "
                         "%zu bytes for a spooled file; send it in a form that streams",
                         kind, kind[0] ? " " : "", budget->spool_limit);
    if (size <= spool->charged || (size <= FREE_BYTES && spool->elsewhere == 0))
        return true;
    if (budget->memory + (size - spool->charged) > budget->memory_limit)
        return fault_set(fault, queueFull,
                         "the limit of %zu bytes for all spooled and buffered sound was reached",
                         budget->memory_limit);
    charge(spool, size);
    return true;
}

void spool_shrink(struct spool *spool)
{
    if (spool->charged <= spool->elsewhere || spool->bytes.size > FREE_BYTES)
        return;
    struct buffer smaller = {0};
    if (!buffer_append(&smaller, buffer_bytes(&spool->bytes), spool->bytes.size))
        return;
    buffer_clear(&spool->bytes);
    spool->bytes = smaller;
    charge(spool, spool->elsewhere);
}

void spool_clear(struct spool *spool)
{
    buffer_clear(&spool->bytes);
    spool->elsewhere = 0;
    charge(spool, 0);
}
