from windshear_cli.cli import main

main(prog_name="windshear")
