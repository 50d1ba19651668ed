reader_sources = files(
  'aiff.c', 'apple.c', 'au.c', 'foreign.c', 'fork.c', 'header.c', 'mpeg.c', 'payload.c',
  'process.c', 'reader.c', 'repack.c', 'report.c', 'score.c', 'seeking.c', 'snd.c', 'sniff.c',
  'spool.c', 'tags.c', 'wav.c')

formats = declare_dependency(
  dependencies: [components, threads],
  link_with: static_library('formats',
    reader_sources,
    'alert.c', 'synth.c', 'writer.c', 'writer_headers.c',
    dependencies: components))

decoder_confinement = declare_dependency(sources: files('decoder/confine.c'),
  include_directories: root, dependencies: seccomp)

decoder_program = {
  'sources': files('decoder/ffmpeg.c', 'decoder/link.c', 'decoder/main.c', 'decoder/mp3.c',
    'decoder/sndfile.c', 'decoder/source.c', 'repack.c', 'tags.c'),
  'dependencies': [base, decoder_confinement, sndfile, dependency('libmpg123'), dependency('ogg')],
}
