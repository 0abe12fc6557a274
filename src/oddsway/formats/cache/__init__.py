"""Compiled and downloaded timetables, kept between runs. Nothing here is needed: whatever is lost is made again."""
