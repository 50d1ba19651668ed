cmocka = dependency('cmocka')

# Each name is a test_NAME.c here, with what it links.
unit_tests = {
  'codecs': declare_dependency(sources: 'codec_rig.c', dependencies: components),
  'recorder': declare_dependency(
    sources: files('../../daemon/manager/recorder.c'), dependencies: [formats, threads]),
  'synth': formats,
  'writer': formats,
}

foreach name, needs : unit_tests
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [cmocka, needs]),
    timeout: 300)
endforeach
