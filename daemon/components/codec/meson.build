codec_sources = files('cdxa.c', 'g711.c', 'ima4.c', 'mace.c', 'mace_steps.c', 'stage.c')
