"""Measure speed and memory: python -m scripts.benchmark [NAME...]. With no name, run everything."""

from scripts.runner import run_parts

run_parts("scripts.benchmark")
