# What options.c, preferences.c, store.c and access.c each need beside them.
settings_sources = files('settings/config.c', 'settings/table.c', 'settings/values.c')
preference_sources = files('manager/preference_set.c')
store_sources = files('manager/catalogue.c', 'manager/sound_check.c', 'manager/sound_file.c')
access_sources = files('api/throttle.c')

alsa_volume_sources = files('components/adio/alsa.c', 'components/adio/alsa_card.c',
  'components/adio/alsa_control.c')

subdir('net/http')

daemon_needs = [asc, formats, alsa, cjson, dl, gnutls, inih, microhttpd, uv]

# All but the wiring, so that a fuzzer can put a method table behind a transport of its own.
daemon_parts = declare_dependency(
  dependencies: daemon_needs,
  link_with: static_library('daemon',
    'components/plugins.c', 'components/sdev/device.c', 'components/sdev/kinds.c',
    alsa_volume_sources,

    'manager/channel.c', 'manager/devices.c', 'manager/feed.c', 'manager/live.c',
    'manager/manager.c', 'manager/output.c', 'manager/overload.c',
    'manager/preferences.c', 'manager/recorder.c',
    'manager/reel.c', 'manager/roles.c', 'manager/sink.c', 'manager/sound.c',
    'manager/stepping.c', 'manager/store.c', 'manager/taps.c',
    preference_sources, store_sources,

    'api/access.c', 'api/client.c', 'api/describe.c', 'api/events.c', 'api/message.c',
    'api/monitor.c', 'api/params.c', 'api/parse.c', 'api/request.c', 'api/ticket.c',
    'api/methods/channel.c', 'api/methods/hardware.c', 'api/methods/info.c',
    'api/methods/session.c', 'api/methods/sound.c', 'api/methods/table.c',
    access_sources,

    'net/intake.c', 'net/server.c', 'net/session.c', 'net/socket.c', 'net/tls.c', 'net/wire.c',
    http_sources, web_sources,
    dependencies: daemon_needs))

# Plug-ins call the Component Manager in the program itself.
daemon_program = {
  'sources': files('endpoints.c', 'main.c', 'options.c', 'supervisor.c') + settings_sources,
  'dependencies': daemon_parts,
  'export_dynamic': true,
}
