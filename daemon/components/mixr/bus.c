#include "daemon/components/mixr/bus.h"

#include "daemon/base/minmax.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEEPEST_RATIO = 4, /* beyond it the filter reaches further ahead than MOST_AHEAD */
    MOST_AHEAD = 1024,
    SPILL_FRAMES = 1024,
};

struct bus {
    LIST_ENTRY(bus) link;
    unsigned users;
    const void *mixer;
    Component component;
    struct resampler_spec spec;
    struct resampler *resampler;
    _Atomic bool running; /* the interrupt has it in its list */

    struct {
        struct bus *next;
        struct voice *voices;
        uint64_t next_frame; /* the device frame that it will give next */
        uint64_t end_frame;  /* the one after the last sound in it */
        uint32_t spilled;    /* frames in `spill` */
    } rt;
    float *spill;  /* input to come, from voices that have left */
    float input[]; /* MOST_AHEAD + BLOCK_FRAMES frames, and then the spill */
};

static bool same_spec(const struct resampler_spec *a, const struct resampler_spec *b)
{
    return a->in_rate == b->in_rate && a->out_rate == b->out_rate && a->channels == b->channels &&
           a->quality == b->quality;
}

static struct bus *bus_new(struct bus_pool *pool, const struct resampler_spec *spec)
{
    if (!pool->filters)
        pool->filters = filter_cache_new();
    size_t input_samples = (size_t)(MOST_AHEAD + BLOCK_FRAMES) * spec->channels;
    size_t samples = input_samples + (size_t)SPILL_FRAMES * spec->channels;
    struct bus *bus = pool->filters ? calloc(1, sizeof *bus + sizeof(float) * samples) : NULL;
    if (!bus)
        return NULL;
    bus->spec = *spec;
    bus->spill = bus->input + input_samples;
    bus->resampler = resampler_new(pool->filters, spec);
    if (!bus->resampler) {
        free(bus);
        return NULL;
    }
    LIST_INSERT_HEAD(&pool->buses, bus, link);
    return bus;
}

struct bus *bus_find(struct bus_pool *pool, const void *mixer, const struct chain_goal *goal,
                     double rate)
{
    struct resampler_spec spec = {.in_rate = rate,
                                  .out_rate = goal->output.sampleRate,
                                  .channels = goal->output.numChannels,
                                  .quality = (enum resampler_quality)goal->quality};
    if (spec.in_rate == spec.out_rate || spec.in_rate > STEEPEST_RATIO * spec.out_rate)
        return NULL;
    struct bus *bus = LIST_FIRST(&pool->buses);
    while (bus && !(bus->mixer == mixer && same_spec(&bus->spec, &spec)))
        bus = LIST_NEXT(bus, link);
    if (!bus && (bus = bus_new(pool, &spec))) {
        ComponentDescription built_in = {kSoundComponentType, kRateSubType, kSndmgrManufacturer, 0,
                                         0};
        bus->mixer = mixer;
        bus->component = registry_find(goal->registry, NULL, &built_in);
    }
    return bus;
}

struct bus *bus_retain(struct bus *bus)
{
    bus->users++;
    return bus;
}

void bus_release(struct bus *bus)
{
    bus->users--;
}

void bus_pool_sweep(struct bus_pool *pool)
{
    for (struct bus *bus = LIST_FIRST(&pool->buses), *next; bus; bus = next) {
        next = LIST_NEXT(bus, link);
        if (bus->users == 0 && !bus->running) {
            LIST_REMOVE(bus, link);
            resampler_free(bus->resampler);
            free(bus);
        }
    }
}

void bus_pool_clear(struct bus_pool *pool)
{
    bus_pool_sweep(pool);
    filter_cache_free(pool->filters);
    pool->filters = NULL;
}

Component bus_component(const struct bus *bus)
{
    return bus->component;
}

bool bus_stands_in_for(const struct bus *bus, Component converter)
{
    return converter && converter == bus->component;
}

void bus_board(struct bus *bus, struct voice *voice, struct bus **running)
{
    if (!bus->running) {
        bus->running = true;
        bus->rt.next = *running;
        *running = bus;
    }
    voice->rt.next_on_bus = bus->rt.voices;
    bus->rt.voices = voice;
}

static void add_spill(struct bus *bus, struct canvas *input)
{
    uint32_t frames = min_u32(bus->rt.spilled, input->frames - input->written);
    if (frames == 0)
        return;
    canvas_add(input, input->written, bus->spill, frames, (struct stereo){1, 1});
    bus->rt.spilled -= frames;
    memmove(bus->spill, bus->spill + (size_t)frames * input->channels,
            sizeof(float) * bus->rt.spilled * input->channels);
}

/* Sums the voices for the output from `position` on. The converter has read ahead of that, so a
 * sound that begins now is also added to what it has read. */
static void feed(struct bus *bus, const struct canvas *mix, uint32_t position)
{
    uint32_t wanted = resampler_wanted(bus->resampler, mix->frames - position);
    if (wanted == 0)
        return;
    wanted = min_u32(wanted, BLOCK_FRAMES);
    double ahead = fmax(resampler_ahead(bus->resampler), 0);
    struct canvas input = *mix;
    input.bus = bus;
    input.samples = bus->input;
    input.filled = 0;
    input.written = min_u32((uint32_t)ahead, MOST_AHEAD);
    input.frames = input.written + wanted;
    input.rate = bus->spec.in_rate;
    input.first_frame += position;
    input.phase = ahead - input.written;
    input.scale = bus->spec.out_rate / bus->spec.in_rate;

    for (struct voice *voice = bus->rt.voices; voice; voice = voice->rt.next_on_bus)
        voice_mix(voice, &input);
    add_spill(bus, &input);
    if (input.filled > 0)
        bus->rt.end_frame = max_u64(bus->rt.end_frame, canvas_frame_at(&input, input.filled));
    canvas_extend(&input, input.frames);
    resampler_amend(bus->resampler, bus->input, input.written);
    resampler_write(bus->resampler, bus->input + (size_t)input.written * input.channels, wanted);
}

static uint32_t frames_with_sound(const struct bus *bus, const struct canvas *mix)
{
    return (uint32_t)min_u64(excess_u64(bus->rt.end_frame, mix->first_frame), mix->frames);
}

static void bus_mix(struct bus *bus, struct canvas *mix)
{
    for (uint32_t position = 0; position < mix->frames;) {
        feed(bus, mix, position);
        uint32_t sounding = frames_with_sound(bus, mix);
        if (sounding <= position)
            break;
        uint32_t made = resampler_read(bus->resampler, mix->scratch, sounding - position);
        canvas_add(mix, position, mix->scratch, made, (struct stereo){1, 1});
        position += made;
    }
    bus->rt.voices = NULL;
    bus->rt.next_frame = mix->first_frame + mix->frames;
}

static void unlink_and_stop(struct bus **link)
{
    struct bus *bus = *link;
    *link = bus->rt.next;
    resampler_reset(bus->resampler);
    bus->rt.end_frame = bus->rt.spilled = 0;
    bus->running = false;
}

void bus_mix_all(struct bus **running, struct canvas *mix)
{
    for (struct bus **link = running; *link;) {
        struct bus *bus = *link;
        bus_mix(bus, mix);
        if (bus->rt.end_frame <= bus->rt.next_frame)
            unlink_and_stop(link);
        else
            link = &bus->rt.next;
    }
}

void bus_stop_all(struct bus **running)
{
    while (*running)
        unlink_and_stop(running);
}

void bus_let_go(struct bus *bus, struct voice *voice)
{
    if (!bus->running || !voice->rt.flowing || voice_bus(voice) != bus)
        return;
    gain_set_fade(&voice->rt.gain, false);
    struct canvas spill = {
        .samples = bus->spill,
        .scratch = bus->input,
        .channels = bus->spec.channels,
        .frames = gain_audible_frames(&voice->rt.gain, SPILL_FRAMES, bus->spec.in_rate),
        .filled = bus->rt.spilled,
        .rate = bus->spec.in_rate,
        .first_frame = bus->rt.next_frame,
        .scale = bus->spec.out_rate / bus->spec.in_rate,
        .bus = bus};
    voice_mix(voice, &spill);
    bus->rt.spilled = spill.filled;
    voice_interrupt(voice);
}
