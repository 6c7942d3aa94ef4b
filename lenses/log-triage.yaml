# putback get lenses/log-triage.yaml datasets/events.jsonl
about: Warnings and errors from a JSON Lines log, with one column to fill in
view: {format: csv}
key: id
put:
  allow: [edit]
  order: ignore
rules: |
  view(events) ->
    [{id, level: readonly(level), message: readonly(message), triage}
      for {id, level, message, triage?, ..} in events
      if level in ["warn", "error"]]
tests:
  - name: only the verdict changes
    source: &events
      - {id: 1, level: info, message: started}
      - {id: 2, level: error, message: timed out, host: web-1, triage: open}
    edit: [{id: 2, level: error, message: timed out, triage: fixed}]
    result:
      - {id: 1, level: info, message: started}
      - {id: 2, level: error, message: timed out, host: web-1, triage: fixed}
  - name: what was logged stays as it was
    source: *events
    edit: [{id: 2, level: warn, message: timed out, triage: open}]
    refused: read-only
