"""One module a command: `dead_letters.command` becomes `dockplan dead-letters`.

Every module is imported for `--help`, so each imports its heavy parts inside `command`.
"""
