"""Conversions between the project's types and their protobuf messages."""
