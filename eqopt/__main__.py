from eqopt.cli import main

main()
