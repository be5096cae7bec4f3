"""Text with spaces between its columns."""
