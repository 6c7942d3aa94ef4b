# putback get lenses/open-chores.yaml datasets/chores.csv datasets/chores-done.csv
about: A to-do list, in which deleting a row marks it as done
sources: {chores: {}, done: {}}
key: id
put: {order: ignore}
rules: |
  view(chores, done) -> [{id, chore} for {id, chore, ..} in except(chores, done, "id")]
tests:
  - name: one chore is done, and another is open again
    source: &week {chores: &chores [{id: a, chore: Sweep, minutes: 5}, {id: b, chore: Weed, minutes: 30}], done: [{id: b}]}
    view: [{id: a, chore: Sweep}]
    edit: [{id: b, chore: Weed}]
    result: {chores: *chores, done: [{id: a}]}
  - name: a chore is listed once
    source: *week
    edit: [{id: a, chore: Sweep}, {id: a, chore: Dust}]
    refused: key
