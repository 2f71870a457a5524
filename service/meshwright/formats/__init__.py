"""Protobuf messages and files, to and from the model."""
