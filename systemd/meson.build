# systemd looks in lib, whatever libdir is. pkg-config's answers would lead outside the prefix.
unit_dirs = {'system': get_option('system_unit_dir'), 'user': 'lib/systemd/user'}

prefix = get_option('prefix')
config_path = prefix / get_option('sysconfdir') / 'sndmgr' / 'sndmgrd.conf'
avahi_template = data_dir / 'avahi' / 'sndmgr.service'

unit_values = {
  'BINDIR': prefix / get_option('bindir'),
  'HELPERS': prefix / helper_dir,
  'CONFIG': config_path,
  'TEMPLATE': prefix / data_dir / 'sndmgrd.conf',
  'FILTERS': fs.read('filters.conf'),
}

foreach scope, folder : unit_dirs
  service = configure_file(input: scope + '.service.in', output: '@BASENAME@',
    configuration: unit_values)
  install_data(service, rename: 'sndmgrd.service', install_dir: folder)
  install_data('sndmgrd.socket', 'sndmgrd-http.socket', install_dir: folder)
endforeach

install_data('sysusers.conf', rename: 'sndmgr.conf', install_dir: 'lib/sysusers.d')
install_data('sndmgrd.conf', install_dir: data_dir)
meson.add_install_script('install-config.sh', files('sndmgrd.conf'), config_path)

install_data('avahi.xml', rename: fs.name(avahi_template), install_dir: fs.parent(avahi_template))
configure_file(
  input: 'sndmgr-announce.in',
  output: 'sndmgr-announce',
  configuration: {
    'TEMPLATE_FROM_HELPERS': run_command('realpath', '-ms',
      '--relative-to', prefix / helper_dir, prefix / avahi_template, check: true).stdout().strip(),
  },
  install_dir: helper_dir)
