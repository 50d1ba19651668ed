#include "daemon/settings/given.h"

#include "daemon/settings/table.h"

#include <string.h>

struct given *given_for(const struct options *options, const char *name)
{
    return &options->texts->given[setting_find(name, strlen(name)) - settings];
}

bool given_blame(const struct options *options, const char *name, struct fault *fault)
{
    const struct given *given = given_for(options, name);
    struct fault cause = *fault;
    if (given->origin == FROM_FILE)
        return fault_set(fault, cause.code, "%s, line %u: %s %s", options->texts->config,
                         given->line, name, cause.message);
    return fault_set(fault, cause.code, "--%s %s", name, cause.message);
}
