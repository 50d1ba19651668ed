subdir('codec')
subdir('sdec')
subdir('scom')

# All that a chain needs, and no hardware: `sndmgr convert` links this too.
components = declare_dependency(
  dependencies: [base, dsp],
  link_with: static_library('components',
    'builtin.c', 'dispatch.c', 'format.c', 'gain.c', 'registry.c', 'transcoder.c', 'utilities.c',
    'adio/software.c',
    'mixr/bus.c', 'mixr/canvas.c', 'mixr/chain.c', 'mixr/command.c', 'mixr/engine.c',
    'mixr/info.c', 'mixr/mixer.c', 'mixr/voice.c',
    'ports/outlets.c', 'ports/ports.c',
    'sift/converter.c', 'sift/rate.c', 'sift/source.c',
    codec_sources,
    dependencies: [base, dsp]))

install_headers('sound_component.h', 'sound_extensions.h', subdir: 'sndmgr')
pkgconfig.generate(
  name: 'sndmgr-component',
  description: 'The interface for sndmgr plug-ins, whose functions the daemon provides',
  version: meson.project_version())
