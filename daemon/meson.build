daemon_program = {}
