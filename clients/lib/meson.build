library_sources = files(
  'connection.c', 'dial.c', 'error.c', 'json.c', 'playback.c', 'queue.c', 'settings.c', 'tls.c',
  'wire.c')

# GnuTLS is loaded when a connection needs it, so only its header is used here.
library_parts = static_library('sndmgr-client', library_sources,
  dependencies: [proto, cjson, dl, gnutls.partial_dependency(compile_args: true)],
  pic: true)

shared_sndmgr = shared_library('sndmgr',
  link_whole: library_parts,
  dependencies: [proto, cjson, dl],
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'libsndmgr.map',
  link_depends: 'libsndmgr.map',
  version: '0.1.0',
  soversion: '0',
  install: true)

libsndmgr = declare_dependency(dependencies: proto, link_with: shared_sndmgr)

# For the command, which starts sooner with one library fewer to find.
libsndmgr_static = declare_dependency(dependencies: [proto, cjson, dl], link_with: library_parts)

install_headers('sndmgr.h')
pkgconfig.generate(
  name: 'sndmgr',
  description: 'Play sound through a sndmgr daemon',
  libraries: ['-L${libdir}', '-lsndmgr'])
