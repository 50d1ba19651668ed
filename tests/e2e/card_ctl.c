/* An ALSA control plug-in with the kinds of controls that real cards have. Their values are kept in
 * a file, so that amixer and the daemon share them. Locking the file freezes the card, and removing
 * it unplugs the card. */
#include <alsa/asoundlib.h>
#include <alsa/control_external.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/stat.h>

enum {
    SILENT_AT_LEAST = 0x10000,
    MOST_CHANNELS = 6
};

static const unsigned from_silence[] = {SND_CTL_TLVT_DB_SCALE, 8, (unsigned)-6000,
                                        100 | SILENT_AT_LEAST};
static const unsigned from_minus_20[] = {SND_CTL_TLVT_DB_SCALE, 8, (unsigned)-2000, 100};
/* A USB card that counts in per cent, where the standard has 256ths of a decibel. */
static const unsigned mistaken[] = {SND_CTL_TLVT_DB_MINMAX, 8, 0, 39};

static const struct {
    const char *name;
    unsigned channels;
    long most;                /* 1 for a switch */
    const unsigned *decibels; /* their scale, in hundredths */
} controls[] = {
    {"Speaker Playback Volume", 2, 60, from_silence},
    {"Speaker Playback Switch", 2, 1, NULL},
    {"Headphone Playback Volume", 2, 66, from_silence},
    {"Headphone Playback Switch", 1, 1, NULL},
    {"Master Playback Volume", 1, 100, NULL},
    {"Relay Playback Switch", 1, 1, NULL},
    {"PCM Playback Volume", 2, 100, mistaken},
    {"Surround Playback Volume", 6, 20, from_minus_20},
};

enum {
    CONTROLS = sizeof controls / sizeof controls[0]
};

struct card {
    snd_ctl_ext_t ext;
    int file;
    unsigned unreported; /* any change is reported for every control */
};

static int card_count(snd_ctl_ext_t *ext)
{
    return CONTROLS;
}

static int card_list(snd_ctl_ext_t *ext, unsigned offset, snd_ctl_elem_id_t *id)
{
    snd_ctl_elem_id_set_interface(id, SND_CTL_ELEM_IFACE_MIXER);
    snd_ctl_elem_id_set_name(id, controls[offset].name);
    return 0;
}

static snd_ctl_ext_key_t card_find(snd_ctl_ext_t *ext, const snd_ctl_elem_id_t *id)
{
    for (snd_ctl_ext_key_t key = 0; key < CONTROLS; key++) {
        if (strcmp(controls[key].name, snd_ctl_elem_id_get_name(id)) == 0)
            return key;
    }
    return SND_CTL_EXT_KEY_NOT_FOUND;
}

static int card_attribute(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int *type, unsigned *access,
                          unsigned *count)
{
    *type = controls[key].most == 1 ? SND_CTL_ELEM_TYPE_BOOLEAN : SND_CTL_ELEM_TYPE_INTEGER;
    *access = SND_CTL_EXT_ACCESS_READWRITE;
    if (controls[key].decibels)
        *access |= SND_CTL_EXT_ACCESS_TLV_READ | SND_CTL_EXT_ACCESS_TLV_CALLBACK;
    *count = controls[key].channels;
    return 0;
}

static int card_range(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *least, long *most,
                      long *step)
{
    *least = *step = 0;
    *most = controls[key].most;
    return 0;
}

static int card_scale(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int operation, unsigned id,
                      unsigned *tlv, unsigned size)
{
    memcpy(tlv, controls[key].decibels, sizeof from_silence);
    return 0;
}

/* Waits while the card is frozen, and gives the place of a control's values. */
static off_t reach(const struct card *card, snd_ctl_ext_key_t key)
{
    flock(card->file, LOCK_SH);
    flock(card->file, LOCK_UN);
    return (off_t)(key * MOST_CHANNELS * sizeof(long));
}

static int card_read(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *values)
{
    const struct card *card = ext->private_data;
    size_t size = controls[key].channels * sizeof *values;
    return pread(card->file, values, size, reach(card, key)) < 0 ? -errno : 0;
}

static int card_write(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *values)
{
    const struct card *card = ext->private_data;
    size_t size = controls[key].channels * sizeof *values;
    return pwrite(card->file, values, size, reach(card, key)) < 0 ? -errno : 1;
}

static int card_event(snd_ctl_ext_t *ext, snd_ctl_elem_id_t *id, unsigned *mask)
{
    struct card *card = ext->private_data;
    char events[1024];
    if (read(ext->poll_fd, events, sizeof events) > 0)
        card->unreported = CONTROLS;
    struct stat status;
    if (fstat(card->file, &status) != 0 || status.st_nlink == 0)
        return -ENODEV;
    if (card->unreported == 0)
        return -EAGAIN;
    card_list(ext, --card->unreported, id);
    *mask = SND_CTL_EVENT_MASK_VALUE;
    return 1;
}

static void card_close(snd_ctl_ext_t *ext)
{
    struct card *card = ext->private_data;
    close(ext->poll_fd);
    close(card->file);
    free(card);
}

static const snd_ctl_ext_callback_t callbacks = {
    .elem_count = card_count,
    .elem_list = card_list,
    .find_elem = card_find,
    .get_attribute = card_attribute,
    .get_integer_info = card_range,
    .read_integer = card_read,
    .write_integer = card_write,
    .read_event = card_event,
    .close = card_close,
};

SND_CTL_PLUGIN_DEFINE_FUNC(card)
{
    snd_config_t *node;
    const char *path;
    if (snd_config_search(conf, "file", &node) < 0 || snd_config_get_string(node, &path) < 0)
        return -EINVAL;
    struct card *card = calloc(1, sizeof *card);
    if (!card)
        return -ENOMEM;
    card->file = open(path, O_RDWR | O_CLOEXEC);
    card->ext = (snd_ctl_ext_t){
        .version = SND_CTL_EXT_VERSION,
        .id = "Test",
        .name = "Test card",
        .poll_fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK),
        .callback = &callbacks,
        .private_data = card,
        .tlv.c = card_scale,
    };
    int error = inotify_add_watch(card->ext.poll_fd, path, IN_MODIFY | IN_ATTRIB) < 0
                    ? -ENODEV
                    : snd_ctl_ext_create(&card->ext, name, mode);
    if (error < 0) {
        card_close(&card->ext);
        return error;
    }
    *handlep = card->ext.handle;
    return 0;
}

SND_CTL_PLUGIN_SYMBOL(card)
