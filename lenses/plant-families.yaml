# putback get lenses/plant-families.yaml datasets/plants.csv datasets/plant-families.csv
about: A category by its name, stored as its code; a new row gets the next id
sources: {plants: {}, families: {}}
key: id
put: {new_key: next}
rules: |
  view(plants, families) ->
    [{id, plant, family: label(families, "code", family, "name")} for {id, plant, family, ..} in plants]
tests:
  - name: a name is stored as its code
    source: &garden
      plants: [{id: 4, plant: Dill, family: m}]
      families: &families [{code: m, name: Mint}, {code: c, name: Carrot}]
    view: [{id: 4, plant: Dill, family: Mint}]
    edit: [{id: 4, plant: Dill, family: Carrot}, {id: null, plant: Sage, family: Mint}]
    result: {plants: [{id: 4, plant: Dill, family: c}, {id: 5, plant: Sage, family: m}], families: *families}
  - name: a misspelt name makes no new family
    source: *garden
    edit: [{id: 4, plant: Dill, family: Carot}]
    refused: did you mean `Carrot`
