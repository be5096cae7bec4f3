"""What a job starts from: given designs, a table, or an earlier job."""
