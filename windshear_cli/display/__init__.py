"""Pictures. They are drawn without pyplot, so no screen and no global state is involved."""
