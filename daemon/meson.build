# What options.c, preferences.c, store.c and access.c each need beside them.
settings_sources = files('settings/config.c', 'settings/table.c', 'settings/values.c')
preference_sources = files('manager/preference_set.c')
store_sources = files('manager/catalogue.c', 'manager/sound_check.c', 'manager/sound_file.c')
access_sources = files('api/throttle.c')

alsa_volume_sources = files('components/adio/alsa.c', 'components/adio/alsa_card.c',
  'components/adio/alsa_control.c')

daemon_program = {}
