cli_program = {}
