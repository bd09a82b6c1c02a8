from rngtest.cli import main

main()
