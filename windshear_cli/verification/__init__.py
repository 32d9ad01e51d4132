"""Products against reports and against other sensors. Nothing here opens a file.

A record of what was shown comes as a stream, in order of time, so that a year takes no more memory than a day.
"""
