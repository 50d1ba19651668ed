subdir('codec')
subdir('sdec')
subdir('scom')

# All that a chain needs, and no hardware: `sndmgr convert` links this too.
components = declare_dependency(
  dependencies: [base, dsp],
  link_with: static_library('components',
    'dispatch.c', 'format.c', 'registry.c', 'utilities.c',
    codec_sources,
    dependencies: [base, dsp]))

install_headers('sound_component.h', 'sound_extensions.h', subdir: 'sndmgr')
