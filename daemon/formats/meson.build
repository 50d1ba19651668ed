formats = declare_dependency(
  dependencies: [components, threads],
  link_with: static_library('formats',
    'alert.c', 'outline.c', 'payload.c', 'reader.c', 'repack.c', 'score.c', 'spool.c', 'synth.c',
    'tags.c', 'writer.c', 'writer_headers.c',
    'foreign/foreign.c', 'foreign/process.c', 'foreign/report.c',
    'headers/aiff.c', 'headers/apple.c', 'headers/au.c', 'headers/fork.c', 'headers/header.c',
    'headers/mpeg.c', 'headers/seeking.c', 'headers/snd.c', 'headers/sniff.c', 'headers/wav.c',
    dependencies: components))

decoder_confinement = declare_dependency(sources: files('decoder/confine.c'),
  include_directories: root, dependencies: seccomp)

decoder_program = {
  'sources': files('decoder/ffmpeg.c', 'decoder/link.c', 'decoder/main.c', 'decoder/mp3.c',
    'decoder/sndfile.c', 'decoder/source.c', 'repack.c', 'tags.c'),
  'dependencies': [base, decoder_confinement, sndfile, mpg123, ogg],
}
