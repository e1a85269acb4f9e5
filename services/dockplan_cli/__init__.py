"""The `dockplan` command."""
