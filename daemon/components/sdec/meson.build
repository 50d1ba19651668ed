codec_sources += files('decompressor.c')
