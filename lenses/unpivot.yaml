# putback get lenses/unpivot.yaml datasets/rain-wide.csv
about: A row for each reading, from a table with a column for each month
key: [gauge, month]
put: {order: ignore}
rules: |
  view(gauges) -> [{gauge, month, mm} for {gauge, ..months} in gauges
    for {key: month, value: mm} in entries(months) if mm != ""]
tests:
  - name: a new reading fills its cell, and a gauge goes with its last reading
    source: &gauges [{gauge: Weir, apr: "37", may: ""}, {gauge: Mill, apr: "", may: "18"}]
    view: [{gauge: Weir, month: apr, mm: "37"}, {gauge: Mill, month: may, mm: "18"}]
    edit: [{gauge: Weir, month: apr, mm: "37"}, {gauge: Weir, month: may, mm: "20"}]
    result: [{gauge: Weir, apr: "37", may: "20"}]
  - name: a reading cannot be empty
    source: *gauges
    edit: [{gauge: Weir, month: apr, mm: ""}, {gauge: Mill, month: may, mm: "18"}]
    refused: mm != ""
