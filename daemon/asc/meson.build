asc = declare_dependency(
  dependencies: [base, threads, libm],
  link_with: static_library('asc',
    'asc.c',
    'clock.c',
    'fifo.c',
    'link.c',
    'lookup.c',
    'pace.c',
    'pipe_dac.c',
    'portaudio_dac.c',
    'snapcast_dac.c',
    'stream_dac.c',
    'timer_dac.c',
    'timing.c',
    dependencies: [base, threads, libm]))

portaudio_program = {
  'sources': files('portaudio/adapter.c', 'portaudio/alsa_pcm.c', 'portaudio/main.c',
    'portaudio/output.c', 'portaudio/player.c'),
  'dependencies': [asc, dsp, alsa, portaudio],
}
