#include "daemon/components/plugins.h"

#include "daemon/base/file.h"
#include "daemon/base/log.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

static const char *refusal(ComponentResult result)
{
    switch (result) {
    case componentDontRegister:
        return "it declined, or the same or a newer version is there already";
    case paramErr:
        return "it lacks its record size, name, type, subtype or manufacturer";
    default:
        return fault_name(result);
    }
}

static void register_all(struct registry *registry, const char *path, const SoundPlugIn *plugin)
{
    for (size_t i = 0; plugin->components[i]; i++) {
        const ComponentResource *resource = plugin->components[i];
        ComponentResult result = RegisterComponent(registry, resource);
        if (result == noErr)
            log_line(LOG_LEVEL_INFO, "plug-in %s adds \"%s\"", path, resource->name);
        else
            log_line(LOG_LEVEL_WARNING, "skipped component %zu of plug-in %s: %s", i + 1, path,
                     refusal(result));
    }
}

static bool check_entry(const SoundPlugIn *plugin, struct fault *fault)
{
    if (plugin->abi != kSoundComponentABI)
        return fault_set(fault, paramErr, "it was built for ABI %u, and this daemon has ABI %u",
                         plugin->abi, (unsigned)kSoundComponentABI);
    return (plugin->components && plugin->components[0]) ||
           fault_set(fault, paramErr, "it lists no component");
}

static bool load(struct registry *registry, const char *path, struct fault *fault)
{
    /* A symbol that is missing must show now, and not in the interrupt. */
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return fault_set(fault, ioErr, "%s", dlerror());
    const SoundPlugIn *plugin = dlsym(library, "SoundPlugInEntry");
    if (plugin && check_entry(plugin, fault)) {
        register_all(registry, path, plugin);
        return true;
    }
    if (!plugin)
        fault_set(fault, paramErr, "it does not export SoundPlugInEntry");
    dlclose(library);
    return false;
}

static int is_plugin(const struct dirent *entry)
{
    return fnmatch("*.so", entry->d_name, FNM_PERIOD) == 0;
}

void plugins_load(struct registry *registry, const char *folder)
{
    struct dirent **entries;
    int count = scandir(folder, &entries, is_plugin, alphasort);
    if (count < 0) {
        log_line(LOG_LEVEL_WARNING, "cannot read the plug-in folder %s: %s", folder,
                 strerror(errno));
        return;
    }
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];
        struct fault fault;
        if (!file_join(path, folder, entries[i]->d_name, &fault) || !load(registry, path, &fault))
            log_line(LOG_LEVEL_WARNING, "skipped plug-in %s: %s", path, fault.message);
        free(entries[i]);
    }
    free(entries);
}
