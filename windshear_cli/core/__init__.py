"""The data model, geometry and small shared tools."""
