# putback get lenses/member-notes.yaml datasets/members.json
about: Members that only some records have, as cells that may be empty
view: {format: csv}
key: id
put: {allow: [edit]}
rules: |
  view(members) -> [{id, note, paid} for {id, note?, paid?, ..} in members]
tests:
  - name: filling adds a member, and clearing removes one
    source: &members [{id: 1, name: Ines, note: treasurer}]
    view: [{id: 1, note: treasurer, paid: null}]
    edit: [{id: 1, note: null, paid: true}]
    result: [{id: 1, name: Ines, paid: true}]
  - name: nobody is removed
    source: *members
    edit: []
    refused: not allowed
