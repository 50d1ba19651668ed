project('sndmgr', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')
fs = import('fs')
pkgconfig = import('pkgconfig')

helper_dir = get_option('libexecdir') / 'sndmgr'
data_dir = get_option('datadir') / 'sndmgr'
helpers_from_bindir = run_command('realpath', '-ms',
  '--relative-to', get_option('prefix') / get_option('bindir'), get_option('prefix') / helper_dir,
  check: true).stdout().strip()

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DSNDMGR_VERSION="@0@"'.format(meson.project_version()),
  '-DHELPERS_FROM_BINDIR="@0@"'.format(helpers_from_bindir),
  '-fvisibility=hidden',
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wformat=2',
  '-Wno-unused-parameter',
  language: 'c')

if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

root = include_directories('.')

alsa = dependency('alsa')
cjson = dependency('libcjson', version: '>= 1.7.13')
dl = cc.find_library('dl', required: false)
gnutls = dependency('gnutls', version: '>= 3.6')
inih = dependency('inih')
libm = cc.find_library('m')
microhttpd = dependency('libmicrohttpd', version: '>= 0.9.74')
mpg123 = dependency('libmpg123', version: '>= 1.26')
ogg = dependency('ogg')
portaudio = dependency('portaudio-2.0')
seccomp = dependency('libseccomp', version: '>= 2.5')
sndfile = dependency('sndfile', version: '>= 1.0.29')
threads = dependency('threads')
uv = dependency('libuv', version: '>= 1.40')

subdir('proto')
subdir('daemon/base')
subdir('daemon/components/dsp')
subdir('daemon/asc')
subdir('daemon/components')
subdir('daemon/formats')
subdir('web')
subdir('daemon')
subdir('clients/lib')
subdir('clients/cli')
subdir('clients/alsa')

# The programs are made here, so that they lie side by side at the top of the build tree.
programs = {}
foreach name, parts : {
  'sndmgrd': daemon_program,
  'sndmgr': cli_program,
  'sndmgr-portaudio': portaudio_program,
  'sndmgr-decode': decoder_program,
}
  programs += {name: executable(name,
    install: true,
    install_dir: name.startswith('sndmgr-') ? helper_dir : get_option('bindir'),
    kwargs: parts)}
endforeach

subdir('systemd')
subdir('docs/man')

if get_option('tests')
  subdir('examples/plugins')
  subdir('tests/unit')
  subdir('tests/bench')
endif
if get_option('fuzz')
  subdir('tests/fuzz')
endif
