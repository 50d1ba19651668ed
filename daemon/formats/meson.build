reader_sources = files(
  'aiff.c', 'apple.c', 'au.c', 'header.c', 'mpeg.c', 'payload.c', 'reader.c', 'repack.c',
  'seeking.c', 'sniff.c', 'spool.c', 'tags.c', 'wav.c')

formats = declare_dependency(
  dependencies: components,
  link_with: static_library('formats',
    reader_sources,
    'alert.c', 'synth.c', 'writer.c', 'writer_headers.c',
    dependencies: components))

decoder_program = {}
