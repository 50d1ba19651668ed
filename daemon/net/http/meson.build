http_sources = files(
  'calls.c', 'connection.c', 'exchange.c', 'guard.c', 'message.c', 'metrics.c', 'play.c', 'query.c',
  'reply.c', 'request.c', 'routes.c', 'server.c', 'sounds.c', 'streams.c', 'upload.c')
