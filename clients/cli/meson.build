cli_program = {
  'sources': files(
    'command.c',
    'help.c',
    'level.c',
    'main.c',
    'play.c',
    'player.c',
    'progress.c',
    'remote.c',
    'report.c',
    'signals.c',
  ),
  # Tables of flags leave out the fields that they do not need.
  'c_args': ['-Wno-missing-field-initializers'],
  'dependencies': [libsndmgr_static, libm],
}
