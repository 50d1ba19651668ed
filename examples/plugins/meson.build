# Plug-ins are built against the installed headers, so those are laid out here in the same way.
# Building them in the tree lets the compiler and the linters see them.
plugin_headers = meson.current_build_dir() / 'include'
foreach header, folder : {
  'daemon/components/sound_component.h': 'sndmgr',
  'daemon/components/sound_extensions.h': 'sndmgr',
  'proto/codes.h': 'sndmgr/proto',
}
  run_command('mkdir', '-p', plugin_headers / folder, check: true)
  run_command('ln', '-sf', meson.project_source_root() / header, plugin_headers / folder,
    check: true)
endforeach

foreach source : ['mewlaw.c', 'noisemaker.c', '../../tests/e2e/self_mixing.c']
  shared_module(fs.stem(source), source,
    c_args: '-I' + plugin_headers,
    include_directories: root,
    dependencies: threads,
    name_prefix: '')
endforeach
