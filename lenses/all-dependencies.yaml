# putback get lenses/all-dependencies.yaml datasets/package-site.json datasets/package-server.json datasets/package-tools.json
about: The dependencies of any number of package.json files, as one table
source: {many: true}
view: {format: csv}
key: [file, package]
rules: |
  view(files) -> [{file, package, version} for {file, data: {dependencies?, ..}} in files
    for {key: package, value: version} in entries(dependencies)]
tests:
  - name: each row goes to the file that it names
    source: &files {a.json: {name: a, dependencies: {left: "1"}}, b.json: {name: b}}
    view: [{file: a.json, package: left, version: "1"}]
    edit: [{file: a.json, package: left, version: "2"}, {file: b.json, package: left, version: "2"}]
    result: {a.json: {name: a, dependencies: {left: "2"}}, b.json: {name: b, dependencies: {left: "2"}}}
  - name: no file is made
    source: *files
    edit: [{file: a.json, package: left, version: "1"}, {file: c.json, package: up, version: "3"}]
    refused: not one of the files
