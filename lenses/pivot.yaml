# putback get lenses/pivot.yaml datasets/rain-long.csv
about: A row for each gauge and a column for each month, from a row for each reading
key: gauge
rules: |
  view(readings) -> [{gauge, ..record([{key: month, value: mm} for {month, mm, ..} in rows])}
    for {key: gauge, rows} in group_by(readings, "gauge")]
tests:
  - name: each new cell is a new reading
    source: &readings [{gauge: Weir, month: apr, mm: 37}]
    view: [{gauge: Weir, apr: 37}]
    edit: [{gauge: Weir, apr: 37, may: 20}, {gauge: Mill, may: 18}]
    result: [{gauge: Weir, month: apr, mm: 37}, {gauge: Weir, month: may, mm: 20}, {gauge: Mill, month: may, mm: 18}]
  - name: a gauge with no reading cannot be stored
    source: *readings
    edit: [{gauge: Weir, apr: 37}, {gauge: Mill}]
    refused: group
