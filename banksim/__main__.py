from banksim.cli.app import start

start()
