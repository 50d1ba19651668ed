base = declare_dependency(
  dependencies: proto,
  link_with: static_library('base', 'child.c', 'file.c', 'log.c', dependencies: proto))
