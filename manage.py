#!/usr/bin/env python3
"""Revma's commands, for a checkout whose environment is already active."""

from revma.config.cli import main

if __name__ == "__main__":
    main()
