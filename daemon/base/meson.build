base = declare_dependency(
  dependencies: [proto, threads],
  link_with: static_library('base', 'child.c', 'file.c', 'log.c', 'thread.c',
    dependencies: [proto, threads]))
