# putback get lenses/translator-sheet.yaml datasets/texts-en.json datasets/texts-de.json
about: Each English text of a nested catalogue beside its German one, which may be missing
sources: {en: {}, de: {}}
view: {format: csv}
key: path
put: {allow: [edit]}
rules: |
  view(en, de) -> [{path, en: readonly(value), de: leaf(de, path)} for {path, value} in leaves(en)]
tests:
  - name: a missing text is added, with the records that lead to it
    source: &texts {en: {file: {new: New}, help: {index: Index}}, de: {file: {new: Neu}}}
    view: [{path: file.new, en: New, de: Neu}, {path: help.index, en: Index, de: null}]
    edit: [{path: file.new, en: New, de: Neu}, {path: help.index, en: Index, de: Inhalt}]
    result: {en: {file: {new: New}, help: {index: Index}}, de: {file: {new: Neu}, help: {index: Inhalt}}}
  - name: the English text stays as it is
    source: *texts
    edit: [{path: file.new, en: Fresh, de: Neu}, {path: help.index, en: Index, de: null}]
    refused: read-only
