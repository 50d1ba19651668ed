proto_sources = files('address.c', 'buffer.c', 'encoding.c', 'fault.c', 'json.c', 'text.c')

# Only those who use json.c need link cJSON.
proto = declare_dependency(
  include_directories: root,
  link_with: static_library('proto', proto_sources,
    include_directories: root,
    dependencies: cjson.partial_dependency(compile_args: true),
    pic: true))

install_headers('codes.h', subdir: 'sndmgr/proto')
install_data('schema.json', 'openapi.yaml', install_dir: data_dir)
