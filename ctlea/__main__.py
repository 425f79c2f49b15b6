from ctlea.cli import main

main()
