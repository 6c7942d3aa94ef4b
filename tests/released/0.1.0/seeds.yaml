version: 1
about: Seed packets of one season
params: {season: spring}
source:
  format: csv
  delimiter: ";"
  encoding: utf-8
  decimal: ","
  header_line: 2
  columns: {price: number, organic: bool}
  missing: [n/a]
view: {format: csv}
key: code
defaults: {drawer: new}
put:
  allow: [edit, insert, delete]
  order: follow
  align: auto
  key_change: refuse
  respelled: refuse
  soft_delete: {season: never}
rules: |
  view(packets) ->
    [{code, plant, price, organic, shelf: readonly(drawer)}
     for {season: $season, code, plant, price, organic, drawer, ..} in packets]
tests:
  - name: the supplier stays
    source: [{code: a, plant: Kale, season: spring, price: 1, organic: true, drawer: D1, supplier: S}]
    view: [{code: a, plant: Kale, price: 1, organic: true, shelf: D1}]
    edit: [{code: a, plant: Kale, price: 2, organic: true, shelf: D1}]
    result: [{code: a, plant: Kale, season: spring, price: 2, organic: true, drawer: D1, supplier: S}]
  - name: the shelf is read-only
    source: [{code: a, plant: Kale, season: spring, price: 1, organic: true, drawer: D1, supplier: S}]
    edit: [{code: a, plant: Kale, price: 1, organic: true, shelf: D2}]
    refused: read-only
