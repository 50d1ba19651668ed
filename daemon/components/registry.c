/* Registering, finding, opening and closing components. */
#include "daemon/components/instance.h"

#include <stdlib.h>
#include <string.h>

struct registry *registry_new(const struct registry_host *host)
{
    struct registry *registry = calloc(1, sizeof *registry);
    if (registry && host)
        registry->host = *host;
    return registry;
}

void registry_free(struct registry *registry)
{
    if (!registry)
        return;
    for (Component component = LIST_FIRST(&registry->components), next; component;
         component = next) {
        next = LIST_NEXT(component, link);
        UnregisterComponent(component);
    }
    free(registry);
}

/* Open always comes before Register, which is why Open must leave hardware alone. */
static bool agrees_to_register(Component component)
{
    const ComponentResource *resource = &component->resource;
    if (!(resource->cd.componentFlags & cmpWantsRegisterMessage) ||
        !resource->routines.registerSelf)
        return true;
    ComponentInstance instance;
    bool agrees = OpenAComponent(component, &instance) == noErr &&
                  resource->routines.registerSelf(instance) == noErr;
    CloseComponent(instance);
    return agrees;
}

static Component find_twin(struct registry *registry, const ComponentDescription *description)
{
    ComponentDescription looking = *description;
    looking.componentFlagsMask = 0;
    return registry_find(registry, NULL, &looking);
}

ComponentResult RegisterComponent(struct registry *registry, const ComponentResource *resource)
{
    const ComponentDescription *cd = &resource->cd;
    if (resource->recordSize < offsetof(ComponentResource, routines) || !resource->name ||
        !cd->componentType || !cd->componentSubType || !cd->componentManufacturer)
        return paramErr;
    Component twin = find_twin(registry, cd);
    if (twin && twin->resource.version >= resource->version)
        return componentDontRegister;
    if (twin && twin->instances > 0)
        return validInstancesExist;

    Component component = calloc(1, sizeof *component);
    if (!component)
        return memFullErr;
    component->registry = registry;
    /* A resource from an older header is shorter: the routines that it lacks stay null. */
    size_t size = resource->recordSize < sizeof *resource ? resource->recordSize : sizeof *resource;
    memcpy(&component->resource, resource, size);
    if (!agrees_to_register(component)) {
        free(component);
        return componentDontRegister;
    }
    if (twin)
        UnregisterComponent(twin);
    LIST_INSERT_HEAD(&registry->components, component, link);
    return noErr;
}

ComponentResult UnregisterComponent(Component component)
{
    if (!component)
        return invalidComponentID;
    if (component->instances > 0)
        return validInstancesExist;
    const ComponentRoutines *routines = &component->resource.routines;
    ComponentInstance instance;
    if (routines->unregister && OpenAComponent(component, &instance) == noErr) {
        routines->unregister(instance);
        CloseComponent(instance);
    }
    LIST_REMOVE(component, link);
    free(component);
    return noErr;
}

bool registry_add_all(struct registry *registry, const ComponentResource *const *resources)
{
    for (; *resources; resources++) {
        if (RegisterComponent(registry, *resources) == memFullErr)
            return false;
    }
    return true;
}

static bool field_matches(OSType wanted, OSType actual)
{
    return wanted == 0 || wanted == actual;
}

Component registry_find(struct registry *registry, Component after,
                        const ComponentDescription *looking)
{
    Component component = after ? LIST_NEXT(after, link) : LIST_FIRST(&registry->components);
    for (; component; component = LIST_NEXT(component, link)) {
        const ComponentDescription *cd = &component->resource.cd;
        if (field_matches(looking->componentType, cd->componentType) &&
            field_matches(looking->componentSubType, cd->componentSubType) &&
            field_matches(looking->componentManufacturer, cd->componentManufacturer) &&
            ((looking->componentFlags ^ cd->componentFlags) & looking->componentFlagsMask) == 0)
            break;
    }
    return component;
}

Component registry_find_type(struct registry *registry, OSType type, OSType subtype)
{
    ComponentDescription looking = {.componentType = type, .componentSubType = subtype};
    return registry_find(registry, NULL, &looking);
}

Component FindNextComponent(ComponentInstance self, Component after,
                            const ComponentDescription *looking)
{
    return registry_find(registry_of(self), after, looking);
}

struct registry *registry_of(ComponentInstance instance)
{
    return instance->component->registry;
}

ComponentResult OpenAComponent(Component component, ComponentInstance *instance)
{
    *instance = NULL;
    if (!component)
        return invalidComponentID;
    ComponentInstance opened = calloc(1, sizeof *opened + component->resource.storageSize);
    if (!opened)
        return memFullErr;
    opened->component = component;
    opened->routines = &component->resource.routines;
    component->instances++;
    if (opened->routines->task)
        LIST_INSERT_HEAD(&component->registry->tasks, opened, task_link);

    ComponentResult result = opened->routines->open ? opened->routines->open(opened) : noErr;
    if (result == noErr)
        *instance = opened;
    else
        CloseComponent(opened);
    return result;
}

void CloseComponent(ComponentInstance instance)
{
    if (!instance)
        return;
    struct registry *registry = registry_of(instance);
    if (instance->routines->task) {
        if (registry->next_task == instance)
            registry->next_task = LIST_NEXT(instance, task_link);
        LIST_REMOVE(instance, task_link);
    }
    if (instance->routines->close)
        instance->routines->close(instance);
    instance->component->instances--;
    free(instance);
}

void registry_run_tasks(struct registry *registry)
{
    for (ComponentInstance instance = LIST_FIRST(&registry->tasks); instance;
         instance = registry->next_task) {
        registry->next_task = LIST_NEXT(instance, task_link);
        instance->routines->task(instance);
    }
}

const ComponentResource *GetComponentInfo(Component component)
{
    return &component->resource;
}

Component GetInstanceComponent(ComponentInstance instance)
{
    return instance->component;
}

void *GetComponentInstanceStorage(ComponentInstance instance)
{
    return instance->storage;
}

uint32_t GetComponentVersion(ComponentInstance instance)
{
    return instance->component->resource.version;
}

void *GetComponentRefcon(ComponentInstance instance)
{
    return instance->component->refcon;
}

void SetComponentRefcon(ComponentInstance instance, void *refcon)
{
    instance->component->refcon = refcon;
}
