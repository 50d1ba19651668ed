# Without errno to set, rounding compiles to one instruction. Products are fused only where the
# code says so, which keeps a mix the same on every machine.
dsp_args = ['-fno-math-errno', '-ffp-contract=off']

# Each instruction set has a library of its own, so that its flags reach no other code.
vector_kernels = []
if cc.get_define('__x86_64__') != ''
  vector_kernels += static_library('dsp_avx2', 'kernels_avx2.c',
    c_args: dsp_args + ['-mavx2', '-mfma'],
    include_directories: root)
elif cc.get_define('__aarch64__') != ''
  vector_kernels += static_library('dsp_neon', 'kernels_neon.c',
    c_args: dsp_args,
    include_directories: root)
endif

dsp = declare_dependency(
  dependencies: [proto, libm],
  link_with: static_library('dsp',
    'filter.c', 'filter_cache.c', 'kernels.c', 'kernels_c.c', 'layout.c', 'limiter.c', 'mix.c',
    'pcm.c', 'phase.c', 'resampler.c',
    c_args: dsp_args,
    link_whole: vector_kernels,
    dependencies: [proto, libm]))
