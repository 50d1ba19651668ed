/* Changes are made one at a time, in order: checked on the loop, then saved on a worker. */
#include "daemon/state/store.h"

#include "daemon/base/file.h"
#include "daemon/base/log.h"
#include "daemon/formats/synth.h"
#include "daemon/loop/watcher.h"
#include "daemon/state/catalogue.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/queue.h>

#define BEEP "beep"
#define BUILTIN_ALERT "Simple Beep"

enum {
    ALERT_PREFERENCES = FOUR_CC('a', 'l', 'r', 't')
};

struct change {
    STAILQ_ENTRY(change) link;
    struct sound_entry *entry; /* for a removal, only its name */
    bool removal;
    size_t size;
    store_done *done;
    void *context;
    struct fault fault;
};

struct store {
    struct store_setup setup;
    char folder[PATH_MAX]; /* empty if sounds are kept in memory only */
    struct catalogue catalogue;

    STAILQ_HEAD(, change) changes; /* the first is under way */
    size_t change_count, change_bytes;
    struct sound_check check;
    uv_idle_t idle;         /* active while the first change can go on at once */
    struct watcher watcher; /* of the check's reader */
    uv_work_t work;
    bool working, closing;
};

struct store *store_open(const struct store_setup *setup, struct fault *fault)
{
    struct store *store = calloc(1, sizeof *store);
    struct sound_entry *alert = sound_entry_new(BUILTIN_ALERT);
    if (!store || !alert)
        fault_no_memory(fault);
    if (!store || !alert ||
        (setup->state_dir && !file_join(store->folder, setup->state_dir, "sounds", fault))) {
        sound_entry_release(alert);
        free(store);
        return NULL;
    }
    store->setup = *setup;
    STAILQ_INIT(&store->changes);
    uv_idle_init(setup->loop, &store->idle);
    store->idle.data = store;
    store->work.data = store;
    alert->sound.builtin = true;
    catalogue_add(&store->catalogue, alert);
    if (setup->state_dir)
        catalogue_load(&store->catalogue, store->folder);
    return store;
}

static bool begin_check(const struct store *store, const struct sound_entry *entry,
                        struct sound_check *check)
{
    *check = (struct sound_check){
        .registry = store->setup.registry,
        .reader = reader_new(store->setup.registry, store->setup.budget),
        .unwritten = {.bytes = entry->sound.bytes, .size = entry->sound.size},
    };
    return check->reader != NULL;
}

/* The alert is made on first use, to keep start-up quick. It is a short WAV, so its check never
 * waits. If memory runs out it stays empty until the next use. */
static struct sound_entry *made_ready(const struct store *store, struct sound_entry *entry)
{
    struct buffer wav = {0};
    if (!entry->sound.builtin || entry->sound.size > 0 || !synth_alert(&wav)) {
        buffer_clear(&wav);
        return entry;
    }
    sound_entry_fill(entry, &wav);
    struct sound_check check;
    struct fault fault;
    entry->summary.seconds = -1;
    bool busy = begin_check(store, entry, &check);
    while (busy)
        busy = sound_check_step(&check, &entry->summary, &fault) == CHECK_BUSY;
    reader_free(check.reader);
    entry->sound.seconds = entry->summary.seconds;
    return entry;
}

const struct stored_sound *store_at(const struct store *store, size_t index)
{
    if (index >= store->catalogue.count)
        return NULL;
    return &made_ready(store, store->catalogue.entries[index])->sound;
}

const char *store_beep(const struct store *store)
{
    const char *chosen = preferences_text(store->setup.preferences, ALERT_PREFERENCES, BEEP);
    const struct sound_entry *entry = chosen ? catalogue_find(&store->catalogue, chosen) : NULL;
    if (!entry)
        entry = catalogue_find(&store->catalogue, BEEP);
    return entry ? entry->name : BUILTIN_ALERT;
}

static struct sound_entry *find(const struct store *store, const char *name, struct fault *fault)
{
    struct sound_entry *entry = catalogue_find(&store->catalogue, name);
    if (!entry)
        fault_set(fault, fnfErr, "there is no stored sound \"%s\"", name);
    return entry;
}

static const char *resolve(const struct store *store, const char *name)
{
    return strcmp(name, BEEP) == 0 ? store_beep(store) : name;
}

bool store_set_beep(struct store *store, const char *name, struct fault *fault)
{
    if (strcmp(name, BEEP) == 0 && !catalogue_find(&store->catalogue, BEEP))
        name = BUILTIN_ALERT;
    if (!find(store, name, fault))
        return false;
    int result = preferences_set_text(store->setup.preferences, ALERT_PREFERENCES, BEEP, name);
    return result == noErr || fault_set(fault, result, "there is no room to keep that choice");
}

const struct stored_sound *store_acquire(struct store *store, const char *name, struct fault *fault)
{
    struct sound_entry *entry = find(store, resolve(store, name), fault);
    if (!entry)
        return NULL;
    if (made_ready(store, entry)->sound.size == 0) {
        fault_no_memory(fault);
        return NULL;
    }
    if (entry->map)
        madvise(entry->map, entry->map_size, MADV_WILLNEED);
    entry->users++;
    return &entry->sound;
}

void store_release(const struct stored_sound *sound)
{
    sound_entry_release((struct sound_entry *)sound);
}

bool store_would_take(const struct store *store, const char *name, size_t size, struct fault *fault)
{
    if (!sound_name_check(name, fault) || !catalogue_has_room(&store->catalogue, name, size, fault))
        return false;
    return store->change_bytes + size <= LIMIT_STORED_BYTES ||
           fault_set(fault, queueFull, "the limit for sounds waiting to be stored is %d MiB",
                     LIMIT_STORED_BYTES >> 20);
}

static void end_check(struct store *store)
{
    watcher_close(&store->watcher);
    reader_free(store->check.reader);
    store->check.reader = NULL;
}

static struct change *take_first(struct store *store)
{
    struct change *change = STAILQ_FIRST(&store->changes);
    STAILQ_REMOVE_HEAD(&store->changes, link);
    store->change_count--;
    store->change_bytes -= change->size;
    return change;
}

static void free_change(struct change *change)
{
    sound_entry_release(change->entry);
    free(change);
}

static void apply(struct store *store, struct change *change)
{
    struct sound_entry *entry = change->entry;
    if (change->removal) {
        /* Or a later sound of this name would become the alert unasked. */
        if (strcmp(store_beep(store), entry->name) == 0)
            preferences_set_text(store->setup.preferences, ALERT_PREFERENCES, BEEP, BEEP);
        catalogue_remove(&store->catalogue, entry->name);
        return;
    }
    change->entry = NULL;
    catalogue_add(&store->catalogue, entry);
    /* Whoever stores "beep" expects to hear it under that name. */
    if (strcmp(entry->name, BEEP) == 0)
        preferences_set_text(store->setup.preferences, ALERT_PREFERENCES, BEEP, BEEP);
}

static void on_idle(uv_idle_t *idle);

static void finish_first(struct store *store)
{
    struct change *change = take_first(store);
    bool succeeded = change->fault.code == noErr;
    if (succeeded)
        apply(store, change);
    if (store->change_count > 0)
        uv_idle_start(&store->idle, on_idle);
    change->done(change->context, succeeded ? NULL : &change->fault);
    free_change(change);
}

static void on_closed(uv_handle_t *idle)
{
    struct store *store = idle->data;
    while (store->change_count > 0)
        free_change(take_first(store));
    catalogue_clear(&store->catalogue);
    free(store);
}

static void change_disk(uv_work_t *work)
{
    struct store *store = work->data;
    struct change *change = STAILQ_FIRST(&store->changes);
    if (change->removal)
        sound_file_remove(store->folder, change->entry->name, &change->fault);
    else
        sound_file_save(store->folder, change->entry, &change->fault);
}

static void on_disk_changed(uv_work_t *work, int status)
{
    struct store *store = work->data;
    store->working = false;
    if (store->closing) {
        uv_close((uv_handle_t *)&store->idle, on_closed);
        return;
    }
    const struct change *change = STAILQ_FIRST(&store->changes);
    if (change->fault.code != noErr)
        log_line(LOG_LEVEL_WARNING, "the sound \"%s\" was not %s: %s", change->entry->name,
                 change->removal ? "removed" : "stored", change->fault.message);
    finish_first(store);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    struct store *store = poll->data;
    watcher_stop(&store->watcher);
    uv_idle_start(&store->idle, on_idle);
}

static enum check_state check_addition(struct store *store, struct change *change)
{
    struct sound_entry *entry = change->entry;
    if (!catalogue_has_room(&store->catalogue, entry->name, change->size, &change->fault))
        return CHECK_FAILED;
    if (store->check.reader || begin_check(store, entry, &store->check)) {
        enum check_state state = sound_check_step(&store->check, &entry->summary, &change->fault);
        entry->sound.seconds = entry->summary.seconds;
        if (state != CHECK_WAITING ||
            watcher_start(&store->watcher, store->setup.loop, reader_fd(store->check.reader),
                          on_readable, store))
            return state;
    }
    fault_no_memory(&change->fault);
    return CHECK_FAILED;
}

static enum check_state check_removal(const struct store *store, struct change *change)
{
    const char *name = change->entry->name;
    const struct sound_entry *old = find(store, name, &change->fault);
    if (old ? old->sound.builtin : strcmp(name, BEEP) == 0)
        fault_set(&change->fault, paramErr, "\"%s\" is built in, and cannot be removed", name);
    return change->fault.code == noErr ? CHECK_PASSED : CHECK_FAILED;
}

static void on_idle(uv_idle_t *idle)
{
    struct store *store = idle->data;
    struct change *change = STAILQ_FIRST(&store->changes);
    enum check_state state =
        change->removal ? check_removal(store, change) : check_addition(store, change);
    if (state == CHECK_BUSY)
        return;
    uv_idle_stop(idle);
    if (state == CHECK_WAITING)
        return;
    end_check(store);
    store->working = state == CHECK_PASSED && store->folder[0];
    if (store->working)
        uv_queue_work(idle->loop, &store->work, change_disk, on_disk_changed);
    else
        finish_first(store);
}

/* Null, after calling `done`, if the change cannot wait its turn. */
static struct change *enqueue(struct store *store, const char *name, store_done *done,
                              void *context)
{
    struct fault fault;
    struct change *change = calloc(1, sizeof *change);
    struct sound_entry *entry = sound_entry_new(name);
    if (!change || !entry) {
        fault_no_memory(&fault);
    } else if (store->change_count >= LIMIT_STORED_SOUNDS) {
        fault_set(&fault, queueFull, "the limit is %d waiting changes to stored sounds",
                  LIMIT_STORED_SOUNDS);
    } else if (sound_name_check(name, &fault)) {
        *change = (struct change){.entry = entry, .done = done, .context = context};
        STAILQ_INSERT_TAIL(&store->changes, change, link);
        if (++store->change_count == 1)
            uv_idle_start(&store->idle, on_idle);
        return change;
    }
    sound_entry_release(entry);
    free(change);
    done(context, &fault);
    return NULL;
}

void store_put(struct store *store, const char *name, struct buffer *bytes, store_done *done,
               void *context)
{
    struct buffer taken = *bytes;
    *bytes = (struct buffer){0};
    struct fault fault;
    struct change *change = NULL;
    if (store_would_take(store, name, taken.size, &fault))
        change = enqueue(store, name, done, context);
    else
        done(context, &fault);
    if (change) {
        change->size = taken.size;
        store->change_bytes += taken.size;
        sound_entry_fill(change->entry, &taken);
    }
    buffer_clear(&taken);
}

void store_remove(struct store *store, const char *name, store_done *done, void *context)
{
    struct change *change = enqueue(store, name, done, context);
    if (change)
        change->removal = true;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    store->closing = true;
    uv_idle_stop(&store->idle);
    end_check(store);
    struct fault fault;
    fault_set(&fault, ioErr, "the daemon is stopping");
    for (struct change *change = STAILQ_FIRST(&store->changes); change;
         change = STAILQ_NEXT(change, link))
        change->done(change->context, &fault);
    if (!store->working)
        uv_close((uv_handle_t *)&store->idle, on_closed);
}
