#include "daemon/components/builtin.h"

/* The mixer comes last, so that it is unregistered while the parts of its chains are still there.
 */
static const ComponentResource *const chain_components[] = {
    &source_component,
    &converter_component,
    &rate_component,
    &ports_component,
    &software_volume_component,
    &mixer_component,
    NULL,
};

struct registry *builtin_registry_new(const struct registry_host *host)
{
    struct registry *registry = registry_new(host);
    if (registry && registry_add_all(registry, decompressor_components) &&
        registry_add_all(registry, compressor_components) &&
        registry_add_all(registry, chain_components))
        return registry;
    registry_free(registry);
    return NULL;
}
