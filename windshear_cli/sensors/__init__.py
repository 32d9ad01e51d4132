"""The sensors. Each gives a `Measurement`: dated observations with their errors, what it could see, and its health."""
