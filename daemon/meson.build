alsa_volume_sources = files('components/adio/alsa.c', 'components/adio/alsa_card.c',
  'components/adio/alsa_control.c')

daemon_program = {}
