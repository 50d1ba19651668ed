base = declare_dependency(
  dependencies: proto,
  link_with: static_library('base', 'child.c', 'log.c', dependencies: proto))
