"""The operator's commands, which `cubefront.cli` loads when one is called."""
