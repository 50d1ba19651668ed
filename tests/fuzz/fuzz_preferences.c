/* Any bytes as preferences.json. What is accepted must be written and read back unchanged. */
#include "daemon/base/file.h"
#include "daemon/state/preference_set.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool sets_equal(const struct preference_set *a, const struct preference_set *b)
{
    for (const struct preference *entry = a->first; entry; entry = entry->next) {
        const struct preference *twin = preference_set_find(b, entry->type, entry->name);
        if (!twin || twin->size != entry->size ||
            memcmp(twin->value, entry->value, twin->size) != 0)
            return false;
    }
    return a->count == b->count && a->bytes == b->bytes;
}

static bool load(struct preference_set *set, const void *bytes, size_t size)
{
    struct fault fault;
    char *text = file_decode_text(bytes, size, &fault);
    bool parsed = text && preference_set_parse(set, text, &fault);
    free(text);
    return parsed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct preference_set first = {0};
    struct preference_set second = {0};
    if (!load(&first, data, size))
        return 0;
    char *saved = preference_set_print(&first);
    if (!saved || !load(&second, saved, strlen(saved)) || !sets_equal(&first, &second))
        abort();
    free(saved);
    preference_set_clear(&first);
    preference_set_clear(&second);
    return 0;
}
