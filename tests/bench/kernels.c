/* Times each kernel in each instruction set, then the whole rate converter, on one core. Figures
 * are the best of several rounds of processor time, so other work disturbs them little. */
#include "daemon/components/dsp/kernels.h"
#include "daemon/components/dsp/resampler.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    ROUNDS = 100,
    REPEATS = 40,
    FRAMES = 512,
    SAMPLES = 2 * FRAMES,
    TAPS = 96
};

struct workbench {
    const struct kernels *kernels;
    struct resampler *resampler;
    struct resampler_spec spec;
    struct fir_frame frames[FRAMES];
    _Alignas(64) float in[2 * SAMPLES];
    float out[SAMPLES];
    int16_t integers[SAMPLES];
};

typedef void job(struct workbench *bench);

static double processor_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static double seconds_for(job *run, struct workbench *bench, int repeats)
{
    double best = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        double start = processor_seconds();
        for (int i = 0; i < repeats; i++)
            run(bench);
        best = fmin(best, processor_seconds() - start);
    }
    return best / repeats;
}

static void run_fir(struct workbench *bench)
{
    struct fir_shape shape = {.taps = TAPS, .channels = 2, .stride = SAMPLES};
    bench->kernels->fir(bench->out, bench->frames, FRAMES, shape);
}

static void run_decode(struct workbench *bench)
{
    bench->kernels->decode_s16(bench->out, bench->integers, SAMPLES);
}

static void run_encode(struct workbench *bench)
{
    bench->kernels->encode_s16(bench->integers, bench->in, SAMPLES);
}

static void run_copy(struct workbench *bench)
{
    bench->kernels->copy_finite(bench->out, bench->in, SAMPLES);
}

static void run_scale(struct workbench *bench)
{
    bench->kernels->scale(bench->out, bench->in, SAMPLES, (struct stereo){0.5F, 0.25F});
}

static void run_add(struct workbench *bench)
{
    bench->kernels->add(bench->out, bench->in, SAMPLES, (struct stereo){0.5F, 0.25F});
}

static void run_peak(struct workbench *bench)
{
    bench->kernels->peak(bench->in, SAMPLES);
}

static void run_within(struct workbench *bench)
{
    bench->kernels->within(bench->in, SAMPLES, 1);
}

static void report_kernels(struct workbench *bench)
{
    static const struct {
        const char *name;
        job *run;
    } jobs[] = {
        {"fir, 96 taps", run_fir}, {"decode_s16", run_decode}, {"encode_s16", run_encode},
        {"copy_finite", run_copy}, {"scale", run_scale},       {"add", run_add},
        {"peak", run_peak},        {"within", run_within},
    };
    puts("Nanoseconds for a stereo frame");
    for (size_t i = 0; i < sizeof jobs / sizeof jobs[0]; i++) {
        printf("  %-14s", jobs[i].name);
        for (size_t rank = 0; kernels_ranked(rank); rank++) {
            bench->kernels = kernels_ranked(rank);
            double seconds = seconds_for(jobs[i].run, bench, REPEATS);
            printf("  %4s %6.2f", bench->kernels->name, seconds / FRAMES * 1e9);
        }
        putchar('\n');
    }
}

static void *checked(void *allocated)
{
    if (!allocated) {
        perror("bench-kernels");
        exit(EXIT_FAILURE);
    }
    return allocated;
}

static void run_resampler(struct workbench *bench)
{
    for (uint32_t left = FRAMES; left > 0;) {
        uint32_t wanted = resampler_wanted(bench->resampler, left);
        resampler_write(bench->resampler, bench->in, wanted < SAMPLES ? wanted : SAMPLES);
        left -= resampler_read(bench->resampler, bench->out, left);
    }
}

static void run_build(struct workbench *bench)
{
    struct filter_cache *cache = checked(filter_cache_new());
    resampler_free(checked(resampler_new(cache, &bench->spec)));
    filter_cache_free(cache);
}

static void report_conversion(struct workbench *bench, double in_rate, double out_rate)
{
    static const char *const names[] = {
        [RESAMPLER_NORMAL] = "normal", [RESAMPLER_BEST] = "best", [RESAMPLER_FAST] = "fast"};
    struct filter_cache *cache = checked(filter_cache_new());
    printf("  %7.0f to %5.0f", in_rate, out_rate);
    for (int quality = 0; quality <= RESAMPLER_FAST; quality++) {
        bench->spec = (struct resampler_spec){
            .in_rate = in_rate, .out_rate = out_rate, .channels = 2, .quality = quality};
        bench->resampler = checked(resampler_new(cache, &bench->spec));
        double seconds =
            seconds_for(run_resampler, bench, (int)ceil(REPEATS * out_rate / in_rate / 4));
        printf("  %s %5.0fx %5.2f ms", names[quality], FRAMES / out_rate / seconds,
               seconds_for(run_build, bench, 1) * 1e3);
        resampler_free(bench->resampler);
    }
    putchar('\n');
    filter_cache_free(cache);
}

int main(void)
{
    struct workbench bench = {0};
    for (size_t i = 0; i < sizeof bench.in / sizeof bench.in[0]; i++)
        bench.in[i] = 0.5F * sinf((float)i);
    for (size_t i = 0; i < FRAMES; i++)
        bench.frames[i] = (struct fir_frame){.input = bench.in + i, .rows = {bench.in}};
    report_kernels(&bench);

    static const double rates[][2] = {
        {44100, 48000}, {44101, 48000}, {48000, 44100}, {96000, 48000}, {1536000, 1000}};
    printf("Stereo conversion with %s: times real time, and the time to build its table\n",
           kernels_fastest()->name);
    for (size_t i = 0; i < sizeof rates / sizeof rates[0]; i++)
        report_conversion(&bench, rates[i][0], rates[i][1]);
    return EXIT_SUCCESS;
}
