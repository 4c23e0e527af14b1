from levelsmith.cli.main import main

main()
