# putback get lenses/dotted-columns.yaml datasets/members.json
about: Nested records as a table, with a column for each path
view: {format: csv}
key: id
rules: |
  view(members) -> [flatten(member) for member in members]
tests:
  - name: a new path makes its record
    source: &members [{id: 1, phones: [a, b]}]
    view: [{id: 1, "phones[0]": a, "phones[1]": b}]
    edit: [{id: 1, "phones[0]": a, name.first: Ines}]
    result: [{id: 1, phones: [a], name: {first: Ines}}]
  - name: a list has no gaps
    source: *members
    edit: [{id: 1, "phones[1]": b}]
    refused: phones[0]
