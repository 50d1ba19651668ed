formats = declare_dependency(
  dependencies: components,
  link_with: static_library('formats',
    'alert.c', 'synth.c', 'writer.c', 'writer_headers.c',
    dependencies: components))

decoder_program = {}
