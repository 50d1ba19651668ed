/* NoiseMaker: an output device whose "hardware" is a thread that takes 10 ms of sound every 10 ms
 * and writes it to a file. Build and use it with
 *
 *     cc -shared -fPIC -pthread -o noisemaker.so noisemaker.c \
 *         $(pkg-config --cflags sndmgr-component)
 *     sndmgrd --plugin-dir . --set noisemaker-file=noise.raw --device NoiseMaker
 */
#include <sndmgr/sound_extensions.h>

#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

enum {
    RATE = 44100,
    PERIOD_FRAMES = RATE / 100,
    FRAME_BYTES = 4
};

struct noisemaker {
    bool initialised;
    int file;
    pthread_t hardware;
    sem_t power; /* posted to turn the hardware on */
    atomic_bool closing;
};

/* Without a file to write to there is no hardware, and it stays out of the list of devices. */
static ComponentResult register_self(ComponentInstance self)
{
    return GetSoundSetting(self, "noisemaker-file", 0) ? noErr : noHardwareErr;
}

/* The interrupt routine. */
static const SoundComponentData *interrupt(ComponentInstance self)
{
    const SoundComponentData *data;
    SoundComponentGetSourceData(ComponentSource(self), PERIOD_FRAMES, &data);
    WakeSoundManager(self);
    return data;
}

static void *run_hardware(void *self)
{
    struct noisemaker *noisemaker = GetComponentInstanceStorage(self);
    while (!noisemaker->closing) {
        const SoundComponentData *data = interrupt(self);
        int32_t busy = 0;
        SoundComponentGetInfo(ComponentSource(self), 0, siMixerBusy, &busy);
        if (data->sampleCount > 0 &&
            write(noisemaker->file, data->buffer, data->sampleCount * FRAME_BYTES) < 0)
            break;
        if (busy)
            nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
        else
            sem_wait(&noisemaker->power);
    }
    return NULL;
}

static ComponentResult init_output_device(ComponentInstance self, uint32_t actions)
{
    (void)actions;
    struct noisemaker *noisemaker = GetComponentInstanceStorage(self);
    SoundComponentData format = {.recordSize = sizeof format,
                                 .format = kTwosLittleEndian,
                                 .sampleSize = 16,
                                 .numChannels = 2,
                                 .sampleRate = RATE,
                                 .sampleCount = PERIOD_FRAMES};
    ComponentInstance mixer;
    ComponentResult result = OpenMixerWithPorts(self, &format, &mixer);
    if (result != noErr)
        return result;
    SetComponentSource(self, 0, mixer);

    const char *path = GetSoundSetting(self, "noisemaker-file", 0);
    noisemaker->file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    if (noisemaker->file < 0)
        return ioErr;
    sem_init(&noisemaker->power, 0, 0);
    noisemaker->initialised = pthread_create(&noisemaker->hardware, NULL, run_hardware, self) == 0;
    if (!noisemaker->initialised)
        close(noisemaker->file);
    return noisemaker->initialised ? noErr : notEnoughHardwareErr;
}

/* It also follows Register, and an InitOutputDevice that failed. */
static void close_device(ComponentInstance self)
{
    struct noisemaker *noisemaker = GetComponentInstanceStorage(self);
    if (noisemaker->initialised) {
        noisemaker->closing = true;
        sem_post(&noisemaker->power);
        pthread_join(noisemaker->hardware, NULL);
        close(noisemaker->file);
    }
    CloseMixerSoundComponent(ComponentSource(self));
}

static ComponentResult turn_on(ComponentInstance self, ComponentResult result)
{
    struct noisemaker *noisemaker = GetComponentInstanceStorage(self);
    sem_post(&noisemaker->power);
    return result;
}

/* These two tell the mixer first, and then see that the hardware is on. The rest is delegated. */
static ComponentResult play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                            uint32_t actions)
{
    return turn_on(self, SoundComponentPlaySourceBuffer(ComponentSource(self), id, pb, actions));
}

static ComponentResult start(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    return turn_on(self, SoundComponentStartSource(ComponentSource(self), count, ids));
}

static const ComponentResource noisemaker = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, FOUR_CC('N', 'O', 'I', 'S'), FOUR_CC('D', 'e', 'm', 'o'),
           cmpWantsRegisterMessage | k16BitIn | kStereoIn | kRealTime, 0},
    .version = 0x10000,
    .name = "NoiseMaker",
    .info = "An example output device, which writes to a file.",
    .icon = "M2 12h4l3-8l6 16l3-8h4",
    .storageSize = sizeof(struct noisemaker),
    .routines =
        {
            .registerSelf = register_self,
            .close = close_device,
            .initOutputDevice = init_output_device,
            .getSource = GetComponentSource,
            .playSourceBuffer = play,
            .startSource = start,
        },
};

const SoundPlugIn SoundPlugInEntry = {kSoundComponentABI,
                                      (const ComponentResource *const[]){&noisemaker, NULL}};
