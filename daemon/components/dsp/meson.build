# Without errno to set, rounding compiles to one instruction.
dsp_args = ['-fno-math-errno']

dsp = declare_dependency(
  dependencies: [proto, libm],
  link_with: static_library('dsp',
    'filter.c', 'filter_cache.c', 'kernels.c', 'kernels_c.c', 'layout.c', 'limiter.c', 'mix.c',
    'pcm.c', 'phase.c', 'resampler.c',
    c_args: dsp_args,
    dependencies: [proto, libm]))
