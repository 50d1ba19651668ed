/* A plug-in device that mixes and converts rates for itself, with one mixer for each source. It
 * "converts" by playing every frame as it comes, and writes the sum to a file. */
#include <sndmgr/sound_component.h>

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

enum {
    MOST_SOURCES = 8,
    BLOCK = 256
};

struct card {
    pthread_mutex_t lock;
    pthread_t thread;
    FILE *file;
    bool closing;
    SoundSource ids[MOST_SOURCES];
    ComponentInstance mixers[MOST_SOURCES];
};

static size_t add_source_to(ComponentInstance mixer, int16_t *sum)
{
    size_t filled = 0;
    const SoundComponentData *data;
    while (filled < BLOCK && SoundComponentGetSourceData(mixer, BLOCK - filled, &data) == noErr &&
           data->sampleCount > 0) {
        for (size_t i = 0; i < data->sampleCount; i++, filled++)
            sum[filled] = (int16_t)(sum[filled] + ((const int16_t *)data->buffer)[i]);
    }
    return filled;
}

static void *run(void *self)
{
    struct card *card = GetComponentInstanceStorage(self);
    for (bool closing = false; !closing; usleep(1000)) {
        int16_t sum[BLOCK] = {0};
        size_t frames = 0;
        pthread_mutex_lock(&card->lock);
        for (size_t i = 0; i < MOST_SOURCES; i++) {
            size_t added = card->ids[i] ? add_source_to(card->mixers[i], sum) : 0;
            frames = added > frames ? added : frames;
        }
        closing = card->closing;
        pthread_mutex_unlock(&card->lock);
        fwrite(sum, sizeof sum[0], frames, card->file);
        WakeSoundManager(self);
    }
    return NULL;
}

static ComponentResult init(ComponentInstance self, uint32_t actions)
{
    struct card *card = GetComponentInstanceStorage(self);
    card->file = fopen(GetSoundSetting(self, "card-file", 0), "wb");
    pthread_mutex_init(&card->lock, NULL);
    return card->file && pthread_create(&card->thread, NULL, run, self) == 0 ? noErr : ioErr;
}

static void close_card(ComponentInstance self)
{
    struct card *card = GetComponentInstanceStorage(self);
    if (!card->file)
        return;
    pthread_mutex_lock(&card->lock);
    card->closing = true;
    pthread_mutex_unlock(&card->lock);
    pthread_join(card->thread, NULL);
    fclose(card->file);
    for (size_t i = 0; i < MOST_SOURCES; i++)
        CloseMixerSoundComponent(card->mixers[i]);
}

static size_t slot_of(const struct card *card, SoundSource id)
{
    size_t slot = 0;
    while (slot < MOST_SOURCES - 1 && card->ids[slot] != id)
        slot++;
    return slot;
}

static ComponentInstance mixer_of(ComponentInstance self, SoundSource id)
{
    const struct card *card = GetComponentInstanceStorage(self);
    return id ? card->mixers[slot_of(card, id)] : NULL;
}

static ComponentResult add_source(ComponentInstance self, SoundSource *id)
{
    struct card *card = GetComponentInstanceStorage(self);
    size_t slot = slot_of(card, 0);
    SoundComponentData format = {.recordSize = sizeof format,
                                 .format = kTwosLittleEndian,
                                 .sampleSize = 16,
                                 .numChannels = 1,
                                 .sampleRate = 48000};
    pthread_mutex_lock(&card->lock);
    OpenMixerSoundComponent(self, &format, kNoMixing | kNoSampleRateConversion,
                            &card->mixers[slot]);
    ComponentResult result = SoundComponentAddSource(card->mixers[slot], id);
    card->ids[slot] = *id;
    pthread_mutex_unlock(&card->lock);
    return result;
}

static ComponentResult remove_source(ComponentInstance self, SoundSource id)
{
    struct card *card = GetComponentInstanceStorage(self);
    size_t slot = slot_of(card, id);
    pthread_mutex_lock(&card->lock);
    card->ids[slot] = 0;
    pthread_mutex_unlock(&card->lock);
    ComponentResult result = SoundComponentRemoveSource(card->mixers[slot], id);
    CloseMixerSoundComponent(card->mixers[slot]);
    card->mixers[slot] = NULL;
    return result;
}

static ComponentResult start(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    struct card *card = GetComponentInstanceStorage(self);
    pthread_mutex_lock(&card->lock);
    for (uint32_t i = 0; i < count; i++)
        SoundComponentStartSource(mixer_of(self, ids[i]), 1, &ids[i]);
    pthread_mutex_unlock(&card->lock);
    return noErr;
}

static ComponentResult play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                            uint32_t actions)
{
    return SoundComponentPlaySourceBuffer(mixer_of(self, id), id, pb, actions);
}

static ComponentResult get_info(ComponentInstance self, SoundSource id, OSType selector, void *info)
{
    return SoundComponentGetInfo(mixer_of(self, id), id, selector, info);
}

static ComponentResult set_info(ComponentInstance self, SoundSource id, OSType selector,
                                const void *info)
{
    return SoundComponentSetInfo(mixer_of(self, id), id, selector, info);
}

static const ComponentResource card = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, FOUR_CC('D', 'S', 'P', '1'), FOUR_CC('T', 'e', 's', 't'),
           k16BitIn | kRateConvert | kRealTime, 0},
    .version = 0x10000,
    .name = "card",
    .storageSize = sizeof(struct card),
    .routines = {.close = close_card,
                 .initOutputDevice = init,
                 .addSource = add_source,
                 .removeSource = remove_source,
                 .getInfo = get_info,
                 .setInfo = set_info,
                 .startSource = start,
                 .playSourceBuffer = play},
};

const SoundPlugIn SoundPlugInEntry = {kSoundComponentABI,
                                      (const ComponentResource *const[]){&card, NULL}};
