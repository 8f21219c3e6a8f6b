"""What a scenario can stand on, as the machine that started the run has it."""
