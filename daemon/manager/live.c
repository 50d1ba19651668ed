#include "daemon/manager/live.h"

#include "daemon/base/minmax.h"

#include <math.h>

static const double SEAM_SECONDS = 0.01;
static const double SOFT_SECONDS = 0.005;

/* A critically damped loop. 500 ppm of drift moves the delay by 4 ms before it is learnt, and the
 * smoothing leaves a network's jitter as less than one cent of pitch. */
static const double SMOOTHING_SECONDS = 2;
static const double PROPORTIONAL_GAIN = 0.1;
static const double INTEGRAL_GAIN = 0.0025;
static const double LARGEST_TRIM = 0.003;
static const double LARGEST_DRIFT_ERROR = 0.008; /* seconds */
static const double SMALLEST_CHANGE = 2e-6;

/* What a backlog leaves behind would take steering many seconds, so it too is cut. */
static const double RECOVERY_SECONDS = 1.5;
static const double WINDOW_SECONDS = 0.3;
static const double TOLERANCE_SECONDS = 0.008;
static const double DIP_SECONDS = 0.02; /* how far below its target a cut may let the delay swing */

uint64_t live_margin_frames(double rate)
{
    return (uint64_t)(SOFT_SECONDS * rate) + REEL_SILENT_FRAMES;
}

static uint64_t seam_frames(const struct live *live)
{
    return min_u64((uint64_t)(SEAM_SECONDS * live->rate), live->target / 2);
}

bool live_init(struct live *live, struct reel *reel, const CompressionInfo *packing, double rate,
               uint64_t target_frames)
{
    *live = (struct live){.reel = reel, .rate = rate, .target = target_frames, .trim = 1};
    reel->soft_frames = (uint32_t)(SOFT_SECONDS * rate);
    return reel_init_ring(reel, packing, 2 * (target_frames + seam_frames(live)), target_frames);
}

void live_finish(struct live *live)
{
    buffer_clear(&live->seam);
    buffer_clear(&live->backlog);
}

static size_t frame_bytes(const struct live *live)
{
    return live->reel->packing.bytesPerFrame;
}

static size_t seam_bytes(const struct live *live)
{
    return seam_frames(live) * frame_bytes(live);
}

static void keep_newest(struct live *live, uint64_t frames)
{
    size_t surplus = excess_u64(live->backlog.size, frames * frame_bytes(live));
    buffer_consume(&live->backlog, surplus);
    live->dropped += surplus / frame_bytes(live);
}

static void crossfade(float *incoming, const float *outgoing, size_t frames, uint32_t channels)
{
    for (size_t i = 0; i < frames * channels; i++) {
        size_t frame = i / channels;
        float share = (float)(frame + 1) / (float)(frames + 1);
        incoming[i] = outgoing[i] + (incoming[i] - outgoing[i]) * share;
    }
}

/* What the backlog is to be left with. An overflow is cut short, the more so just after a packet,
 * when the delay is at the top of its swing: the rest is then measured, and cut exactly. */
static uint64_t frames_to_keep(const struct live *live)
{
    if (live->surplus > 0)
        return excess_u64((live->backlog.size + live->seam.size) / frame_bytes(live),
                          live->surplus);
    uint64_t swing = excess_u64(live->target * 7 / 10, (uint64_t)(live->idle_seconds * live->rate));
    return excess_u64(live->target + max_u64(swing, live->target / 5),
                      reel_queued_frames(live->reel));
}

/* Ends a cut: joins the newest sound on to what is in the reel. */
static void splice(struct live *live)
{
    struct reel *reel = live->reel;
    size_t overlap = live->seam.size / frame_bytes(live);
    if (live->backlog.size >= live->seam.size) {
        keep_newest(live, max_u64(frames_to_keep(live), overlap));
        crossfade((float *)buffer_bytes(&live->backlog), (const float *)buffer_bytes(&live->seam),
                  overlap, reel->packing.numChannels);
        live->dropped += overlap;
    } else {
        reel_write(reel, buffer_bytes(&live->seam), live->seam.size);
    }
    reel_write(reel, buffer_bytes(&live->backlog), live->backlog.size);
    live_finish(live);
    live->cutting = false;
    live->surplus = 0;
    live->error = live->window_seconds = live->window_error = 0;
}

static bool is_time_to_splice(const struct live *live)
{
    uint64_t queued = reel_queued_frames(live->reel);
    if (live->surplus == 0)
        return queued <= live->target;
    return queued <= live->target / 2 ||
           (queued <= live->target && live->backlog.size >= live->surplus * frame_bytes(live));
}

bool live_write(struct live *live, const uint8_t *bytes, size_t size)
{
    live->idle_seconds = 0;
    /* The end of the reel is kept free, so that a cut can always be closed. */
    size_t room = excess_u64(reel_room(live->reel), 2 * seam_bytes(live));
    size_t taken = live->cutting ? 0 : reel_write(live->reel, bytes, min_u64(size, room));
    if (taken == size)
        return true;
    live->cutting = true;
    if (live->surplus == 0)
        live->recovery_seconds = RECOVERY_SECONDS;
    size_t for_seam = min_u64(size - taken, seam_bytes(live) - live->seam.size);
    if (!buffer_append(&live->seam, bytes + taken, for_seam) ||
        !buffer_append(&live->backlog, bytes + taken + for_seam, size - taken - for_seam))
        return false;
    if (live->backlog.size > live->target * frame_bytes(live))
        live->surplus = 0;
    keep_newest(live, live->target);
    return true;
}

void live_end(struct live *live)
{
    if (live->cutting)
        splice(live);
}

static void watch_recovery(struct live *live, double error, double seconds)
{
    live->recovery_seconds -= seconds;
    live->window_least = live->window_seconds > 0 ? fmin(live->window_least, error) : error;
    live->window_seconds += seconds;
    live->window_error += error * seconds;
    if (live->window_seconds < WINDOW_SECONDS)
        return;
    /* Bursts raise the average only while they last, and a cut cannot be taken back. */
    double dip = fmax(DIP_SECONDS, (double)live->target / live->rate / 4);
    double surplus = fmin(live->window_error / live->window_seconds, live->window_least + dip);
    live->cutting = surplus > TOLERANCE_SECONDS;
    live->surplus = live->cutting ? (uint64_t)(surplus * live->rate) : 0;
    live->window_seconds = live->window_error = 0;
}

static double clamp_trim(double trim)
{
    return fmax(-LARGEST_TRIM, fmin(trim, LARGEST_TRIM));
}

bool live_steer(struct live *live, double seconds)
{
    live->idle_seconds += seconds;
    if (live->reel->underruns != live->underruns) {
        live->underruns = live->reel->underruns;
        live->recovery_seconds = RECOVERY_SECONDS;
        live->error = live->window_seconds = live->window_error = 0;
    }
    if (live->cutting && is_time_to_splice(live) && live->seam.size > 0)
        splice(live);
    if (live->cutting || live->reel->starved || live->reel->ended)
        return false;

    /* The reel has just been drawn on, so on average it holds half of that more. */
    double queued = (double)reel_queued_frames(live->reel) / live->rate + fmin(seconds, 0.02) / 2;
    double error = queued - (double)live->target / live->rate;
    if (live->recovery_seconds > 0)
        watch_recovery(live, error, seconds);
    live->error += (error - live->error) * fmin(seconds / SMOOTHING_SECONDS, 1);
    /* A large error is no drift, and to learn it as one would carry the delay past its target. */
    double drift_error = fmax(-LARGEST_DRIFT_ERROR, fmin(live->error, LARGEST_DRIFT_ERROR));
    if (fabs(live->integral + PROPORTIONAL_GAIN * live->error) < LARGEST_TRIM)
        live->integral += INTEGRAL_GAIN * drift_error * seconds;
    double trim = 1 + clamp_trim(live->integral + PROPORTIONAL_GAIN * live->error);
    if (fabs(trim - live->trim) < SMALLEST_CHANGE)
        return false;
    live->trim = trim;
    return true;
}
