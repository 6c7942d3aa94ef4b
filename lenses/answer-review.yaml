# putback get lenses/answer-review.yaml datasets/answers.jsonl
about: A review sheet for JSON Lines that have no ids, which can be sorted freely
view: {format: csv}
key: n
put: {order: ignore}
rules: |
  view(lines) -> [{n, question, answer, verdict}
    for {n, item: {question, answer, verdict?, ..}} in numbered(lines)]
tests:
  - name: the number tells two equal lines apart
    source: &lines [{question: q, answer: a, tokens: 1}, {question: q, answer: a, tokens: 2}]
    edit: [{n: 2, question: q, answer: a, verdict: wrong}, {n: 1, question: q, answer: a, verdict: null}]
    result: [{question: q, answer: a, tokens: 1}, {question: q, answer: a, tokens: 2, verdict: wrong}]
  - name: a new line cannot choose its number
    source: *lines
    edit:
      - {n: 1, question: q, answer: a, verdict: null}
      - {n: 2, question: q, answer: a, verdict: null}
      - {n: 9, question: r, answer: b, verdict: null}
    refused: read-only
