"""What the HTTP API takes and gives, shared by the server and the client."""
