from geomort.cli.app import main

main()
