#include "daemon/state/sound_file.h"

#include "daemon/base/file.h"
#include "daemon/base/log.h"
#include "proto/json.h"
#include "proto/text.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <gnutls/crypto.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define EXTENSION ".sound"

enum {
    SOUND_FILE_VERSION = 1,
    HEADER_LIMIT = 4096,
    SHA256_BYTES = 32,
    NAME_DIGITS = 32
};

bool sound_name_check(const char *name, struct fault *fault)
{
    size_t length = strlen(name);
    if (length == 0 || length > LIMIT_NAME_BYTES)
        return fault_set(fault, paramErr, "a sound's name must have 1 to %d bytes",
                         LIMIT_NAME_BYTES);
    return text_is_printable(name, length) ||
           fault_set(fault, paramErr, "a sound's name must be UTF-8, with no control character");
}

struct sound_entry *sound_entry_new(const char *name)
{
    struct sound_entry *entry = calloc(1, sizeof *entry);
    if (!entry)
        return NULL;
    entry->users = 1;
    text_copy(entry->name, sizeof entry->name, name);
    entry->sound.name = entry->name;
    entry->sound.container = entry->summary.container;
    return entry;
}

void sound_entry_fill(struct sound_entry *entry, struct buffer *bytes)
{
    entry->memory = *bytes;
    *bytes = (struct buffer){0};
    entry->sound.bytes = buffer_bytes(&entry->memory);
    entry->sound.size = entry->memory.size;
}

void sound_entry_release(struct sound_entry *entry)
{
    if (!entry || --entry->users > 0)
        return;
    if (entry->map)
        munmap(entry->map, entry->map_size);
    buffer_clear(&entry->memory);
    free(entry);
}

static bool path_for(char path[PATH_MAX], const char *folder, const char *name, struct fault *fault)
{
    uint8_t digest[SHA256_BYTES];
    if (gnutls_hash_fast(GNUTLS_DIG_SHA256, name, strlen(name), digest) != 0)
        return fault_set(fault, ioErr, "GnuTLS has no SHA-256");
    char file_name[NAME_DIGITS + sizeof EXTENSION];
    text_hex(file_name, digest, NAME_DIGITS / 2);
    memcpy(file_name + NAME_DIGITS, EXTENSION, sizeof EXTENSION);
    return file_join(path, folder, file_name, fault);
}

static double number_in(const cJSON *header, const char *key)
{
    return cJSON_GetNumberValue(json_field(header, key));
}

static const char *text_in(const cJSON *header, const char *key)
{
    const char *text = cJSON_GetStringValue(json_field(header, key));
    return text && text_is_printable(text, strlen(text)) ? text : NULL;
}

static bool take_header(struct sound_entry *entry, const cJSON *header, struct fault *fault)
{
    double version = number_in(header, "version");
    if (version > SOUND_FILE_VERSION)
        return fault_set(fault, unimpErr, "it is of version %g, from a newer sndmgr", version);
    const char *name = text_in(header, "name");
    const char *container = text_in(header, "container");
    if (version != SOUND_FILE_VERSION || !name || !container || !sound_name_check(name, fault))
        return fault_set(fault, badFormat, "its first line does not describe a sound");
    if (number_in(header, "bytes") != (double)entry->sound.size)
        return fault_set(fault, badFormat, "\"%s\" is not of the size that was stored", name);
    text_copy(entry->name, sizeof entry->name, name);
    text_copy(entry->summary.container, sizeof entry->summary.container, container);
    double seconds = number_in(header, "seconds");
    entry->sound.seconds = isfinite(seconds) ? seconds : -1;
    return true;
}

/* The header is read rather than mapped, so that no page is resident until the sound is played. */
static bool map_open_file(struct sound_entry *entry, int fd, struct fault *fault)
{
    char line[HEADER_LIMIT];
    struct stat status;
    ssize_t count = read(fd, line, sizeof line);
    if (count < 0 || fstat(fd, &status) != 0)
        return fault_set(fault, ioErr, "%s", strerror(errno));
    const char *newline = memchr(line, '\n', (size_t)count);
    size_t header_size = newline ? (size_t)(newline + 1 - line) : 0;
    entry->map_size = (size_t)status.st_size;
    entry->sound.size = entry->map_size - header_size;
    errno = 0; /* or a want of memory would be taken for damage */
    cJSON *header = cJSON_ParseWithLength(line, header_size);
    if (!header && errno == ENOMEM)
        return fault_no_memory(fault);
    bool taken = take_header(entry, header, fault);
    cJSON_Delete(header);
    if (!taken)
        return false;
    void *map = mmap(NULL, entry->map_size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (map == MAP_FAILED)
        return fault_set(fault, ioErr, "%s", strerror(errno));
    entry->map = map;
    entry->sound.bytes = (const uint8_t *)map + header_size;
    return true;
}

/* Null with badFormat for damage, unimpErr for a newer version, or another code. */
static struct sound_entry *map_file(const char *path, struct fault *fault)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        fault_set(fault, ioErr, "%s", strerror(errno));
        return NULL;
    }
    struct sound_entry *entry = sound_entry_new("");
    if (!(entry ? map_open_file(entry, fd, fault) : fault_no_memory(fault))) {
        sound_entry_release(entry);
        entry = NULL;
    }
    close(fd);
    return entry;
}

struct sound_entry *sound_file_load(const char *folder, const char *file_name)
{
    char path[PATH_MAX];
    char proper_path[PATH_MAX];
    struct fault fault;
    if (fnmatch("*" EXTENSION, file_name, FNM_PERIOD) != 0 ||
        !file_join(path, folder, file_name, &fault))
        return NULL;
    struct sound_entry *entry = map_file(path, &fault);
    if (entry && path_for(proper_path, folder, entry->name, &fault)) {
        if (strcmp(path, proper_path) == 0)
            return entry;
        fault_set(&fault, paramErr, "\"%s\" belongs in %s", entry->name, proper_path);
    }
    sound_entry_release(entry);
    if (fault.code == badFormat)
        file_set_aside(path, fault.message);
    else
        log_line(LOG_LEVEL_WARNING, "cannot use %s: %s. It is left alone", path, fault.message);
    return NULL;
}

static char *print_header(const struct stored_sound *sound)
{
    cJSON *header = cJSON_CreateObject();
    bool whole = cJSON_AddNumberToObject(header, "version", SOUND_FILE_VERSION) &&
                 cJSON_AddStringToObject(header, "name", sound->name) &&
                 cJSON_AddStringToObject(header, "container", sound->container) &&
                 cJSON_AddNumberToObject(header, "bytes", (double)sound->size) &&
                 (sound->seconds < 0 || cJSON_AddNumberToObject(header, "seconds", sound->seconds));
    char *text = whole ? cJSON_PrintUnformatted(header) : NULL;
    cJSON_Delete(header);
    return text;
}

static bool may_replace(const char *path, struct fault *fault)
{
    struct fault cause = {0};
    sound_entry_release(map_file(path, &cause));
    return cause.code != unimpErr ||
           fault_set(fault, ioErr, "a newer sndmgr has stored a sound of that name, in %s", path);
}

/* If the file cannot be mapped, the bytes in memory will do. */
static void move_to_map(struct sound_entry *entry, const char *path)
{
    struct fault ignored;
    struct sound_entry *saved = map_file(path, &ignored);
    if (!saved)
        return;
    buffer_clear(&entry->memory);
    entry->map = saved->map;
    entry->map_size = saved->map_size;
    entry->sound.bytes = saved->sound.bytes;
    entry->sound.size = saved->sound.size;
    saved->map = NULL;
    sound_entry_release(saved);
}

bool sound_file_save(const char *folder, struct sound_entry *entry, struct fault *fault)
{
    char path[PATH_MAX];
    if (!path_for(path, folder, entry->name, fault) || !file_make_folder(folder, fault) ||
        !may_replace(path, fault))
        return false;
    char *header = print_header(&entry->sound);
    if (!header)
        return fault_no_memory(fault);
    struct iovec parts[] = {
        {.iov_base = header, .iov_len = strlen(header)},
        {.iov_base = "\n", .iov_len = 1},
        {.iov_base = buffer_bytes(&entry->memory), .iov_len = entry->memory.size},
    };
    bool saved = file_replace_parts(path, parts, 3, S_IRUSR | S_IWUSR, fault);
    free(header);
    if (saved)
        move_to_map(entry, path);
    return saved;
}

bool sound_file_remove(const char *folder, const char *name, struct fault *fault)
{
    char path[PATH_MAX];
    return path_for(path, folder, name, fault) && file_remove(path, fault);
}
