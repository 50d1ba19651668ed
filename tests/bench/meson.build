benchmark('kernels', executable('bench-kernels', 'kernels.c', dependencies: dsp), timeout: 300)

# The load generators of scripts/bench.
executable('load-sndmgr', 'load.c', 'load_sndmgr.c', dependencies: proto)
libpulse = dependency('libpulse', required: false)
if libpulse.found()
  executable('load-pulse', 'load.c', 'load_pulse.c', dependencies: [proto, libpulse])
endif
