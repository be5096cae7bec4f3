"""What the `python`, `command` and `external` problems share."""
