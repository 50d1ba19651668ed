cmocka = dependency('cmocka')
scratch = declare_dependency(sources: 'scratch.c', dependencies: base)

dsp_rig = declare_dependency(sources: 'dsp_rig.c', dependencies: dsp)

# Each name is a test_NAME.c here, with what it links.
unit_tests = {
  'access': [scratch, daemon_parts],
  'options': [scratch, daemon_parts],
  'preferences': [scratch, daemon_parts],
  'recorder': daemon_parts,
  'socket': [scratch, daemon_parts],
  'store': [scratch, daemon_parts],
  'codecs': declare_dependency(sources: 'codec_rig.c', dependencies: components),
  'components': declare_dependency(sources: 'mixer_rig.c', dependencies: components),
  'mixer': declare_dependency(sources: 'mixer_rig.c', dependencies: components),
  'kernels': dsp,
  'layout': dsp_rig,
  'limiter': dsp_rig,
  'mix': dsp_rig,
  'pcm': dsp_rig,
  'resampler': dsp_rig,
  'response': dsp_rig,
  'confine': decoder_confinement,
  'reader': declare_dependency(sources: 'reader_rig.c', dependencies: formats),
  'synth': formats,
  'writer': formats,
}

# These run on one thread, and would take minutes under TSan to show nothing.
arithmetic = ['codecs', 'kernels', 'reader', 'resampler', 'response']

foreach name, needs : unit_tests
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [cmocka, needs]),
    suite: name in arithmetic ? ['arithmetic'] : [],
    timeout: 300)
endforeach
