formats = declare_dependency(dependencies: components)

decoder_program = {}
