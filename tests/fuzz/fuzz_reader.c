/* Every file reader, on any bytes. Where the file is cut into pieces must make no difference.
 * No decoder child is allowed, so a foreign format gets only as far as being recognised. */
#include "daemon/components/builtin.h"
#include "tests/unit/reader_rig.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool agree(const struct reading *a, const struct reading *b)
{
    if (a->state != b->state || a->fault.code != b->fault.code)
        return false;
    if (a->state != READER_FINISHED)
        return true;
    return format_equal(&a->info.format, &b->info.format) && a->info.frames == b->info.frames &&
           strcmp(a->warning, b->warning) == 0 && a->sound.size == b->sound.size &&
           (a->sound.size == 0 ||
            memcmp(buffer_bytes(&a->sound), buffer_bytes(&b->sound), a->sound.size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct reader_budget budget = {.spool_limit = 1 << 24, .memory_limit = 1 << 24};
    uint32_t seed = 0;
    for (size_t i = 0; i < size; i++)
        seed = seed * 31 + data[i];
    struct registry *registry = builtin_registry_new(NULL);
    struct reading whole = reader_rig_read(registry, budget, data, size, 1 << 20, 1 << 20);
    struct reading cut = reader_rig_read(registry, budget, data, size, 1U << seed % 9, seed);
    if (!agree(&whole, &cut))
        abort();
    buffer_clear(&whole.sound);
    buffer_clear(&cut.sound);
    registry_free(registry);
    return 0;
}
