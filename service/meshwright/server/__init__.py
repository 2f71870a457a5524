"""The gRPC service, and a blocking client for it."""
