from oilcast_cli.main import main

main()
