"""Print published figures beside ours: python -m scripts.validate [NAME...]. Needs GEOMORT_TEST_DATA."""

from scripts.runner import run_parts

run_parts("scripts.validate")
