panel_files = files(
  'panel/index.html',
)

web_sources = custom_target('web_assets',
  input: panel_files,
  output: 'assets.c',
  command: [find_program('embed.py'), '@OUTPUT@', meson.current_source_dir() / 'panel', '@INPUT@'])
