"""HTTP requests: price files at a URL, and the retries that exchanges share with them."""
