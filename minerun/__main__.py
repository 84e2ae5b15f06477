from minerun.cli.main import main

main()
