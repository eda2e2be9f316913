from stormtail.cli import main

main()
