# These are made from the programs' own --help, so the programs must be able to run here.
# ThreadSanitizer's cannot on every kernel.
if meson.can_run_host_binaries() and get_option('b_sanitize') != 'thread' and not get_option('fuzz')
  share = get_option('datadir')
  documents = {
    'sndmgr.1': get_option('mandir') / 'man1',
    'sndmgrd.conf.5': get_option('mandir') / 'man5',
    'sndmgrd.8': get_option('mandir') / 'man8',
    'sndmgr': share / 'bash-completion' / 'completions',
    'sndmgrd': share / 'bash-completion' / 'completions',
    '_sndmgr': share / 'zsh' / 'site-functions',
    '_sndmgrd': share / 'zsh' / 'site-functions',
    'sndmgr.fish': share / 'fish' / 'vendor_completions.d',
    'sndmgrd.fish': share / 'fish' / 'vendor_completions.d',
  }
  names = []
  folders = []
  foreach name, folder : documents
    names += name
    folders += folder
  endforeach
  custom_target('manual',
    input: [programs['sndmgr'], programs['sndmgrd'], files('../../systemd/sndmgrd.conf',
      '../../proto/schema.json')],
    output: names,
    command: [find_program('python3'), '-B', files('generate.py'), '@OUTDIR@', config_path,
      '@INPUT@'],
    depend_files: ['completions.py', 'pages.py', 'usage.py', 'completion.bash.in', 'sndmgr.1.in',
      'sndmgrd.8.in', 'sndmgrd.conf.5.in'],
    install: true,
    install_dir: folders)
endif
