alsa_plugin_dir = get_option('libdir') / 'alsa-lib'

# It is loaded into other people's programs, so it has its own hidden copy of the library, and no
# sanitizer even where the rest of the build has one.
alsa_plugin = shared_library('asound_module_pcm_sndmgr',
  'card.c', 'layout.c', 'pcm.c', 'plugin.c', 'stream.c', library_sources, proto_sources,
  include_directories: root,
  dependencies: [alsa, cjson, dl, threads, gnutls.partial_dependency(compile_args: true)],
  c_args: ['-DPIC', '-fno-sanitize=all'],
  link_args: ['-fno-sanitize=all',
    '-Wl,--version-script=' + meson.current_source_dir() / 'plugin.map'],
  link_depends: 'plugin.map',
  install: true,
  install_dir: alsa_plugin_dir)

configure_file(
  input: '50-sndmgr.conf.in',
  output: '50-sndmgr.conf',
  configuration: {
    'PLUGIN': get_option('prefix') / alsa_plugin_dir / 'libasound_module_pcm_sndmgr.so',
  },
  install_dir: get_option('datadir') / 'alsa' / 'alsa.conf.d')
