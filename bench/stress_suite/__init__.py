"""The parts of stress.py: problems with known answers, and the running and scoring of fpt on them."""
