/* AVX2 and FMA. Only the filter fuses its products, so that a mix is the same on every machine. */
#include "daemon/components/dsp/kernels.h"

#include <immintrin.h>
#include <math.h>

enum {
    LANES = 8
};

static size_t whole_vectors(size_t count)
{
    return count - count % LANES;
}

static __m128 add_halves(__m256 sums)
{
    return _mm_add_ps(_mm256_castps256_ps128(sums), _mm256_extractf128_ps(sums, 1));
}

/* The compiler would repeat a plain load in each instruction that uses it. */
static __m256 load_once(const float *floats)
{
    return _mm256_castsi256_ps(_mm256_lddqu_si256((const void *)floats));
}

static __m256 add_row(__m256 sum, const struct fir_frame *frame, size_t row, size_t tap)
{
    return _mm256_fmadd_ps(_mm256_loadu_ps(frame->rows[row] + tap),
                           _mm256_set1_ps(frame->shares[row]), sum);
}

static inline __m256 weights_at(const struct fir_frame *frame, size_t tap, bool blended)
{
    __m256 weights = load_once(frame->rows[0] + tap);
    if (!blended)
        return weights;
    weights = add_row(_mm256_mul_ps(weights, _mm256_set1_ps(frame->shares[0])), frame, 3, tap);
    return add_row(add_row(weights, frame, 1, tap), frame, 2, tap);
}

static float dot(const struct fir_frame *frame, const float *input, size_t taps, bool blended)
{
    __m256 early = _mm256_setzero_ps(), late = early;
    for (size_t head = 0, tail = taps - LANES; head < tail; head += LANES, tail -= LANES) {
        early =
            _mm256_fmadd_ps(_mm256_loadu_ps(input + head), weights_at(frame, head, blended), early);
        late =
            _mm256_fmadd_ps(_mm256_loadu_ps(input + tail), weights_at(frame, tail, blended), late);
    }
    __m128 sums = add_halves(_mm256_add_ps(early, late));
    sums = _mm_add_ps(sums, _mm_movehl_ps(sums, sums));
    return _mm_cvtss_f32(_mm_add_ss(sums, _mm_movehdup_ps(sums)));
}

/* Loads are what limit the filter, so two channels share each load of the weights. It is inlined
 * to have a loop of its own for each value of `blended`. */
__attribute__((always_inline)) static inline void dot_pair(float *out,
                                                           const struct fir_frame *frame,
                                                           const float *left,
                                                           struct fir_shape shape, bool blended)
{
    const float *right = left + shape.stride;
    __m256 left_early = _mm256_setzero_ps(), left_late = left_early;
    __m256 right_early = left_early, right_late = left_early;
    for (size_t head = 0, tail = shape.taps - LANES; head < tail; head += LANES, tail -= LANES) {
        __m256 early = weights_at(frame, head, blended), late = weights_at(frame, tail, blended);
        left_early = _mm256_fmadd_ps(_mm256_loadu_ps(left + head), early, left_early);
        right_early = _mm256_fmadd_ps(_mm256_loadu_ps(right + head), early, right_early);
        left_late = _mm256_fmadd_ps(_mm256_loadu_ps(left + tail), late, left_late);
        right_late = _mm256_fmadd_ps(_mm256_loadu_ps(right + tail), late, right_late);
    }
    __m256 lefts = _mm256_add_ps(left_early, left_late);
    __m256 rights = _mm256_add_ps(right_early, right_late);
    __m128 sums = add_halves(
        _mm256_add_ps(_mm256_unpacklo_ps(lefts, rights), _mm256_unpackhi_ps(lefts, rights)));
    _mm_storeu_si64(out, _mm_castps_si128(_mm_add_ps(sums, _mm_movehl_ps(sums, sums))));
}

static void fir(float *out, const struct fir_frame *frames, size_t count, struct fir_shape shape)
{
    const size_t channels = shape.channels;
    for (size_t channel = 0; channel < channels; channel += 2, out += 2) {
        const size_t plane = channel * shape.stride;
        if (channel + 1 == channels) {
            for (size_t i = 0; i < count; i++)
                out[i * channels] =
                    dot(&frames[i], frames[i].input + plane, shape.taps, shape.blended);
        } else if (shape.blended) {
            for (size_t i = 0; i < count; i++)
                dot_pair(out + i * channels, &frames[i], frames[i].input + plane, shape, true);
        } else {
            for (size_t i = 0; i < count; i++)
                dot_pair(out + i * channels, &frames[i], frames[i].input + plane, shape, false);
        }
    }
}

static void split_stereo(float *left, float *right, const float *in, size_t frames)
{
    const __m256i by_side = _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7);
    size_t done = whole_vectors(2 * frames) / 2;
    for (size_t i = 0; i < done; i += LANES / 2)
        _mm256_storeu2_m128(right + i, left + i,
                            _mm256_permutevar8x32_ps(_mm256_loadu_ps(in + 2 * i), by_side));
    kernels_c.split_stereo(left + done, right + done, in + 2 * done, frames - done);
}

static __m256 magnitudes(__m256 samples)
{
    return _mm256_andnot_ps(_mm256_set1_ps(-0.0F), samples);
}

static __m256 finite_or_zero(__m256 samples)
{
    return _mm256_and_ps(samples,
                         _mm256_cmp_ps(magnitudes(samples), _mm256_set1_ps(INFINITY), _CMP_LT_OQ));
}

static void decode_s16(float *out, const void *in, size_t count)
{
    const char *bytes = in;
    size_t done = whole_vectors(count);
    for (size_t i = 0; i < done; i += LANES, bytes += LANES * sizeof(int16_t)) {
        __m256i wide = _mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)bytes));
        _mm256_storeu_ps(out + i,
                         _mm256_mul_ps(_mm256_cvtepi32_ps(wide), _mm256_set1_ps(0x1p-15F)));
    }
    kernels_c.decode_s16(out + done, bytes, count - done);
}

/* What is too low converts to the least integer, and packing saturates: only the top needs care. */
static void encode_s16(void *out, const float *in, size_t count)
{
    char *bytes = out;
    size_t done = whole_vectors(count);
    for (size_t i = 0; i < done; i += LANES, bytes += LANES * sizeof(int16_t)) {
        __m256 samples = _mm256_min_ps(finite_or_zero(_mm256_loadu_ps(in + i)), _mm256_set1_ps(1));
        __m256i wide = _mm256_cvtps_epi32(_mm256_mul_ps(samples, _mm256_set1_ps(0x1p15F)));
        _mm_storeu_si128((void *)bytes, _mm_packs_epi32(_mm256_castsi256_si128(wide),
                                                        _mm256_extracti128_si256(wide, 1)));
    }
    kernels_c.encode_s16(bytes, in + done, count - done);
}

static void copy_finite(void *out, const void *in, size_t count)
{
    const char *from = in;
    char *to = out;
    for (; count >= LANES; count -= LANES, from += sizeof(__m256), to += sizeof(__m256)) {
        __m256 samples = _mm256_castsi256_ps(_mm256_loadu_si256((const void *)from));
        _mm256_storeu_si256((void *)to, _mm256_castps_si256(finite_or_zero(samples)));
    }
    kernels_c.copy_finite(to, from, count);
}

static __m256 alternate(struct stereo gain)
{
    return _mm256_unpacklo_ps(_mm256_set1_ps(gain.left), _mm256_set1_ps(gain.right));
}

static void scale(float *out, const float *in, size_t count, struct stereo gain)
{
    const __m256 gains = alternate(gain);
    size_t done = whole_vectors(count);
    for (size_t i = 0; i < done; i += LANES)
        _mm256_storeu_ps(out + i, _mm256_mul_ps(_mm256_loadu_ps(in + i), gains));
    kernels_c.scale(out + done, in + done, count - done, gain);
}

static void add(float *out, const float *in, size_t count, struct stereo gain)
{
    const __m256 gains = alternate(gain);
    size_t done = whole_vectors(count);
    for (size_t i = 0; i < done; i += LANES) {
        __m256 scaled = _mm256_mul_ps(_mm256_loadu_ps(in + i), gains);
        _mm256_storeu_ps(out + i, _mm256_add_ps(_mm256_loadu_ps(out + i), scaled));
    }
    kernels_c.add(out + done, in + done, count - done, gain);
}

/* Given a NaN, max returns its second operand. */
static struct stereo peak(const float *in, size_t count)
{
    size_t done = whole_vectors(count);
    __m256 peaks = alternate(kernels_c.peak(in + done, count - done));
    for (size_t i = 0; i < done; i += LANES)
        peaks = _mm256_max_ps(magnitudes(_mm256_loadu_ps(in + i)), peaks);
    __m128 half = _mm_max_ps(_mm256_castps256_ps128(peaks), _mm256_extractf128_ps(peaks, 1));
    half = _mm_max_ps(half, _mm_movehl_ps(half, half));
    return (struct stereo){.left = _mm_cvtss_f32(half),
                           .right = _mm_cvtss_f32(_mm_movehdup_ps(half))};
}

static bool within(const float *in, size_t count, float bound)
{
    size_t done = whole_vectors(count);
    __m256 beyond = _mm256_setzero_ps();
    for (size_t i = 0; i < done; i += LANES) {
        __m256 sizes = magnitudes(_mm256_loadu_ps(in + i));
        beyond = _mm256_or_ps(beyond, _mm256_cmp_ps(sizes, _mm256_set1_ps(bound), _CMP_NLE_UQ));
    }
    return _mm256_movemask_ps(beyond) == 0 && kernels_c.within(in + done, count - done, bound);
}

const struct kernels kernels_avx2 = {
    .name = "avx2",
    .fir = fir,
    .split_stereo = split_stereo,
    .decode_s16 = decode_s16,
    .encode_s16 = encode_s16,
    .copy_finite = copy_finite,
    .scale = scale,
    .add = add,
    .peak = peak,
    .within = within,
};
