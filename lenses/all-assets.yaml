# putback get lenses/all-assets.yaml datasets/assets-lab.csv datasets/assets-office.csv
about: Two tables as one, with a column that says which a row is in
sources: {lab: {}, office: {}}
key: tag
rules: |
  view(lab, office) -> [..[{tag, item, room: "lab"} for {tag, item, ..} in lab],
                        ..[{tag, item, room: "office"} for {tag, item, ..} in office]]
tests:
  - name: a new row goes to its room's table, wherever it was typed
    source: &rooms {lab: [{tag: L1, item: Scales, cost: 70}], office: [{tag: O1, item: Lamp, cost: 20}]}
    edit: [{tag: L1, item: Scales, room: lab}, {tag: O1, item: Lamp, room: office}, {tag: L2, item: Oven, room: lab}]
    result: {lab: [{tag: L1, item: Scales, cost: 70}, {tag: L2, item: Oven}], office: [{tag: O1, item: Lamp, cost: 20}]}
  - name: there is no third table
    source: *rooms
    edit: [{tag: L1, item: Scales, room: lab}, {tag: O1, item: Lamp, room: office}, {tag: S1, item: Rake, room: shed}]
    refused: shed
