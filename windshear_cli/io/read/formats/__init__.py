"""One module for each radar file format. `windshear_cli.io.read.stored` says what each must provide."""
