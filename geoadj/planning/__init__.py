"""What a net would give before it is measured."""
