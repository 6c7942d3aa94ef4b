rules: |
  view({size}) -> {size: word(size)}
  word("S") -> "small"
  word(other) -> other
