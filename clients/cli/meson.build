libdir_from_bindir = run_command('realpath', '-ms',
  '--relative-to', get_option('prefix') / get_option('bindir'),
  get_option('prefix') / get_option('libdir'),
  check: true).stdout().strip()

cli_program = {
  'sources': files(
    'command.c',
    'help.c',
    'level.c',
    'main.c',
    'play.c',
    'player.c',
    'private_daemon.c',
    'progress.c',
    'record.c',
    'remote.c',
    'report.c',
    'run.c',
    'selectors.c',
    'signals.c',
    'sounds.c',
    'status.c',
    'transport.c',
    'volume.c',
  ),
  'c_args': [
    '-DLIBDIR_FROM_BINDIR="@0@"'.format(libdir_from_bindir),
    '-Wno-missing-field-initializers', # tables of flags leave out what they do not need
  ],
  'dependencies': [libsndmgr_static, formats, libm],
}
