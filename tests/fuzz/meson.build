# Each name is a fuzz_NAME.c here, with what it links. scripts/fuzz builds and runs them.
fuzz_targets = {
  'config': daemon_parts,
  'preferences': daemon_parts,
  'reader': declare_dependency(sources: files('../unit/reader_rig.c'), dependencies: formats),
  'report': formats,
  'sdec': declare_dependency(sources: files('../unit/codec_rig.c'), dependencies: components),
  'session': daemon_parts,
}

foreach name, needs : fuzz_targets
  executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: needs,
    link_args: '-fsanitize=fuzzer')
endforeach
