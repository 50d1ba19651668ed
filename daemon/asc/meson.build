asc = declare_dependency(
  dependencies: [base, threads, libm],
  link_with: static_library('asc',
    'fifo.c',
    dependencies: [base, threads, libm]))

portaudio_program = {}
