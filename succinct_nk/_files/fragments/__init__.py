"""Reads as *fragments*: a single read or a pair of mates, which a job judges as one."""
