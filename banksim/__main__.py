from banksim.cli.app import main

main()
