subdir('net/http')

daemon_needs = [asc, formats, alsa, cjson, dl, gnutls, inih, microhttpd, uv]

# All but main.c, so that tests and fuzzers can link any part.
daemon_parts = declare_dependency(
  dependencies: daemon_needs,
  link_with: static_library('daemon',
    'components/adio/alsa.c', 'components/adio/alsa_card.c', 'components/adio/alsa_control.c',
    'components/plugins.c', 'components/sdev/device.c', 'components/sdev/kinds.c',

    'loop/watcher.c', 'loop/workers.c',

    'state/catalogue.c', 'state/preference_set.c', 'state/preferences.c', 'state/sound_check.c',
    'state/sound_file.c', 'state/store.c',

    'manager/channel.c', 'manager/devices.c', 'manager/feed.c', 'manager/group.c',
    'manager/live.c', 'manager/manager.c', 'manager/output.c', 'manager/overload.c',
    'manager/recorder.c', 'manager/reel.c', 'manager/roles.c', 'manager/sink.c',
    'manager/sound.c', 'manager/stepping.c', 'manager/survey.c', 'manager/taps.c',

    'api/access.c', 'api/api.c', 'api/client.c', 'api/describe.c', 'api/events.c', 'api/json.c',
    'api/message.c', 'api/monitor.c', 'api/params.c', 'api/parse.c', 'api/request.c',
    'api/throttle.c', 'api/ticket.c',
    'api/methods/channel.c', 'api/methods/hardware.c', 'api/methods/info.c',
    'api/methods/session.c', 'api/methods/sound.c', 'api/methods/table.c',

    'net/intake.c', 'net/server.c', 'net/session.c', 'net/sessions.c', 'net/socket.c', 'net/tls.c',
    'net/wire.c', http_sources, web_sources,

    'settings/config.c', 'settings/conflicts.c', 'settings/given.c', 'settings/options.c',
    'settings/table.c', 'settings/values.c',

    'endpoints.c', 'supervisor.c',
    dependencies: daemon_needs))

# Plug-ins call the Component Manager in the program itself.
daemon_program = {
  'sources': files('main.c'),
  'dependencies': daemon_parts,
  'export_dynamic': true,
}
