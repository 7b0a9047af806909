"""What `status`, `risk` and the report show, read from storage by one route."""
