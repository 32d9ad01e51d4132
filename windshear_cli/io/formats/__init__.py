"""One module for each radar file format. `windshear_cli.io.stored` says what each must provide."""
