codec_sources += []
