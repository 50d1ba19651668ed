#include "daemon/components/mixr/canvas.h"

#include "daemon/base/minmax.h"

#include <math.h>
#include <string.h>

uint64_t canvas_frame_at(const struct canvas *canvas, uint32_t position)
{
    return canvas->first_frame + (uint64_t)ceil((position + canvas->phase) * canvas->scale);
}

void canvas_extend(struct canvas *canvas, uint32_t position)
{
    if (position <= canvas->filled)
        return;
    memset(canvas->samples + (size_t)canvas->filled * canvas->channels, 0,
           sizeof(float) * (position - canvas->filled) * canvas->channels);
    canvas->filled = position;
}

void canvas_add(struct canvas *canvas, uint32_t position, const float *in, uint32_t frames,
                struct stereo gain)
{
    canvas_extend(canvas, position);
    float *out = canvas->samples + (size_t)position * canvas->channels;
    uint32_t overlap = min_u32(frames, canvas->filled - position);
    mix_add(out, in, overlap, canvas->channels, gain);
    if (overlap == frames)
        return;
    size_t skip = (size_t)overlap * canvas->channels;
    mix_scale(out + skip, in + skip, frames - overlap, canvas->channels, gain);
    canvas->filled = position + frames;
}
