codec_sources = []
