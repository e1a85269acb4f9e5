from dockplan_cli.main import main

main()
