codec_sources += files('compressor.c')
