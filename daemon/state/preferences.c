#include "daemon/state/preferences.h"

#include "daemon/base/file.h"
#include "daemon/base/log.h"
#include "daemon/state/preference_set.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    GATHER_MS = 200 /* a dragged slider makes five writes a second, and no more */
};

struct preferences {
    struct preference_set set;
    char *folder; /* null if nothing is to be written */
    char path[PATH_MAX];
    uv_timer_t timer;
    bool unsaved, closing;
    bool failing; /* the last write failed, and the log has said so */

    /* The worker's, while `text` is not null. */
    uv_work_t work;
    char *text;
    struct fault fault;
};

/* Returns whether the file may be written. */
static bool load(struct preferences *preferences)
{
    struct fault fault;
    char *text = file_read_text(preferences->path, PREFERENCES_FILE_LIMIT, &fault);
    bool loaded = text && preference_set_parse(&preferences->set, text, &fault);
    free(text);
    if (loaded || fault.code == fnfErr)
        return true;
    if (fault.code == badFormat)
        return file_set_aside(preferences->path, fault.message);
    log_line(LOG_LEVEL_WARNING, "cannot use %s: %s. It is left alone, and no change will be saved",
             preferences->path, fault.message);
    return false;
}

struct preferences *preferences_open(uv_loop_t *loop, const char *state_dir)
{
    struct preferences *preferences = calloc(1, sizeof *preferences);
    if (!preferences)
        return NULL;
    struct fault fault;
    if (state_dir && !file_join(preferences->path, state_dir, "preferences.json", &fault)) {
        log_line(LOG_LEVEL_WARNING, "cannot keep preferences: %s", fault.message);
    } else if (state_dir && load(preferences)) {
        file_sweep(state_dir);
        preferences->folder = strdup(state_dir);
        if (!preferences->folder) {
            preference_set_clear(&preferences->set);
            free(preferences);
            return NULL;
        }
    }
    uv_timer_init(loop, &preferences->timer);
    preferences->timer.data = preferences;
    preferences->work.data = preferences;
    return preferences;
}

static void on_closed(uv_handle_t *timer)
{
    struct preferences *preferences = timer->data;
    preference_set_clear(&preferences->set);
    free(preferences->folder);
    free(preferences);
}

static void write_file(uv_work_t *work)
{
    struct preferences *preferences = work->data;
    struct iovec parts[] = {{.iov_base = preferences->text, .iov_len = strlen(preferences->text)},
                            {.iov_base = "\n", .iov_len = 1}};
    preferences->fault.code = noErr;
    if (file_make_folder(preferences->folder, &preferences->fault))
        file_replace_parts(preferences->path, parts, 2, S_IRUSR | S_IWUSR, &preferences->fault);
}

static void report(struct preferences *preferences)
{
    bool failed = preferences->fault.code != noErr;
    if (failed && !preferences->failing)
        log_line(LOG_LEVEL_WARNING, "preferences are not being saved: %s",
                 preferences->fault.message);
    if (!failed && preferences->failing)
        log_line(LOG_LEVEL_INFO, "preferences are being saved again");
    preferences->failing = failed;
}

static void move_on(struct preferences *preferences);

static void on_written(uv_work_t *work, int status)
{
    struct preferences *preferences = work->data;
    free(preferences->text);
    preferences->text = NULL;
    report(preferences);
    move_on(preferences);
}

static void start_writing(uv_timer_t *timer)
{
    struct preferences *preferences = timer->data;
    preferences->unsaved = false;
    preferences->text = preference_set_print(&preferences->set);
    if (preferences->text) {
        uv_queue_work(timer->loop, &preferences->work, write_file, on_written);
        return;
    }
    fault_no_memory(&preferences->fault);
    report(preferences);
    move_on(preferences);
}

/* A write that failed is tried again at the next change and at the end: a timer for it would keep
 * an idle daemon awake. */
static void move_on(struct preferences *preferences)
{
    uv_handle_t *timer = (uv_handle_t *)&preferences->timer;
    if (preferences->text)
        return;
    if (preferences->unsaved && (preferences->closing || !uv_is_active(timer)))
        uv_timer_start(&preferences->timer, start_writing, preferences->closing ? 0 : GATHER_MS, 0);
    else if (preferences->closing)
        uv_close(timer, on_closed);
}

void preferences_close(struct preferences *preferences)
{
    if (!preferences)
        return;
    preferences->closing = true;
    preferences->unsaved |= preferences->failing;
    move_on(preferences);
}

ComponentResult preferences_set(struct preferences *preferences, OSType type, const char *name,
                                const void *settings, size_t size)
{
    if (!name || (!settings && size > 0))
        return paramErr;
    const struct preference *old = preference_set_find(&preferences->set, type, name);
    if (old && old->size == size && (size == 0 || memcmp(old->value, settings, size) == 0))
        return noErr;
    ComponentResult result = preference_set_put(&preferences->set, type, name, settings, size);
    if (result == noErr && preferences->folder) {
        preferences->unsaved = true;
        move_on(preferences);
    }
    return result;
}

ComponentResult preferences_get(const struct preferences *preferences, OSType type,
                                const char *name, void *settings, size_t *size)
{
    if (!name)
        return paramErr;
    const struct preference *entry = preference_set_find(&preferences->set, type, name);
    if (!entry)
        return fnfErr;
    size_t room = settings ? *size : 0;
    *size = entry->size;
    if (entry->size > room)
        return paramErr;
    if (room > 0)
        memcpy(settings, entry->value, entry->size);
    return noErr;
}

ComponentResult preferences_set_text(struct preferences *preferences, OSType type, const char *name,
                                     const char *text)
{
    return preferences_set(preferences, type, name, text, strlen(text));
}

const char *preferences_text(const struct preferences *preferences, OSType type, const char *name)
{
    const struct preference *entry = preference_set_find(&preferences->set, type, name);
    return entry ? entry->value : NULL;
}
