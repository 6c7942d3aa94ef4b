// The tab for the lens's author.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { PLANTS, launchBrowser, start, visit } from "./harness.js";

const browser = await launchBrowser();
after(() => browser.close());
const LENS = PLANTS["lens.yaml"];

async function open(t, files = PLANTS, args = undefined) {
  const command = await start(t, files, args);
  const user = await visit(t, browser, command.address);
  const tab = (name) => user.page.getByRole("tab", { name }).click();
  await user.sees("h1", ".");
  await tab("Lens");
  return { command, user, tab, yaml: user.page.locator("#yaml") };
}

test("the view follows the YAML, and the file is written only when asked", async (t) => {
  const files = { ...PLANTS, "lens.yaml": LENS.replaceAll("\n", "\r\n") };
  const { command, user, tab, yaml } = await open(t, files);
  await user.sees("#explanation", "read-only");
  await user.sees("#inverse", "view_inv");
  await yaml.fill(LENS.replace("< 100", "< 1000"));
  await user.sees("#lens-view", "Old oak");
  await user.click("Use in the table");
  await user.sees("#notice", "now uses");
  assert.equal(command.read("lens.yaml"), files["lens.yaml"]);

  await user.click("Write the file");
  await user.sees("#notice", "is written");
  assert.equal(command.read("lens.yaml"), files["lens.yaml"].replace("< 100", "< 1000"));
  await tab("Table");
  assert.deepEqual(await user.column(0), ["007", "012", "020", "031"]);
});

test("an error stands at its line, and outlasts a reload", async (t) => {
  const { user, yaml } = await open(t);
  await yaml.fill(LENS.replace("word(size)", "wrod(size)"));
  await user.sees("#lens-problems", "Line 7");
  user.page.on("dialog", (dialog) => dialog.accept());
  await user.page.reload();
  await user.sees("#lens-problems", "Did you mean word?");
  assert.match(await user.text("#yaml-lines > .error"), /wrod/);
  assert.ok(await user.page.locator("#write-lens").isDisabled());
});

test("the proof's verdict comes with its counterexample", async (t) => {
  const lens = (rules) =>
    `source: {columns: {n: number}}\nrules: |\n  view(rows) -> [{n: show(n)} for {n, ..} in rows]\n${rules}`;
  const { user, yaml } = await open(t, {
    "n.csv": "n,x\n1,a\n",
    "lens.yaml": lens("  show(n) -> n"),
  });
  await user.sees("#verdict", "proved");
  await yaml.fill(lens("  show(n) -> 50 if n > 50\n  show(n) -> n"));
  await user.sees("#verdict", "broken");
  const titles = await user.texts(".counterexample h3");
  assert.deepEqual(titles.slice(0, 4), ["Source", "Edited view", "Resulting source", "Its view"]);
});

test("a view that is not flat suggests flatten, which mends it", async (t) => {
  const { command, user, tab, yaml } = await open(t, {
    "sites.json": '[{"id": 1, "at": {"x": 2, "y": 3}}]',
    "lens.yaml": "rules: 'view(rows) -> rows'",
  });
  await tab("Table");
  assert.match(await user.text("#no-table"), /not flat[^]*flatten/);
  assert.match(command.said(), /flatten/);
  await user.click("Edit the lens");
  await yaml.fill("rules: 'view(rows) -> [flatten(row) for row in rows]'");
  await user.click("Use in the table");
  await tab("Table");
  await user.type(0, 2, "4");
  await user.save();
  assert.equal(command.read("sites.json"), '[{"id": 1, "at": {"x": 2, "y": 4}}]');
});

test("unsaved edits outlast a lens with the same view, and hold up any other", async (t) => {
  const { command, user, tab, yaml } = await open(t);
  await tab("Table");
  await user.press("Control+End", "Control+Enter");
  await user.typeRow("050", "Rue", "s", "2");
  await tab("Lens");
  await yaml.fill(LENS.replace("< 100", "< 1000"));
  await user.sees("#lens-view", "Old oak");
  await user.click("Write the file");
  await user.sees("#lens-problems", "unsaved edits");
  assert.equal(command.read("lens.yaml"), LENS);

  await yaml.fill(LENS.replace("stock: 1", "stock: 40"));
  await user.click("Use in the table");
  await user.sees("#notice", "now uses");
  await tab("Table");
  await user.save();
  assert.equal(command.read("plants.csv"), `${PLANTS["plants.csv"]}050,Rue,1,2,40,\r\n`);
});

test("a lens file that someone else changed is not written over", async (t) => {
  const { command, user, yaml } = await open(t);
  await yaml.fill(`# mine\n${LENS}`);
  await user.sees("#lens-view", "Fern");
  command.write("lens.yaml", `# theirs\n${LENS}`);
  await user.click("Write the file");
  await user.sees("#lens-problems", "changed by someone else");
  assert.equal(command.read("lens.yaml"), `# theirs\n${LENS}`);

  // A trial of the same text that ends later leaves the reason where it is.
  const proved = user.page.waitForResponse(/lens\/prove/);
  const tried = user.page.waitForResponse(/lens\/try/);
  await yaml.dispatchEvent("input");
  await Promise.all([tried, proved]);
  assert.match(await user.page.locator("#lens-problems").innerText(), /changed by someone else/);
});

test("the lens of a data file alone is written beside it, but over nothing", async (t) => {
  const { command, user, yaml } = await open(t, { "a.csv": "id,n\n1,2\n" }, ["a.csv"]);
  await user.click("Write the file");
  await user.sees("#notice", "is written");
  assert.equal(command.read("a.lens.yaml"), await yaml.inputValue());

  const other = await open(t, { "a.csv": "id,n\n1,2\n", "a.lens.yaml": "mine" }, ["a.csv"]);
  await other.user.click("Write the file");
  await other.user.sees("#lens-problems", "Cannot write");
  assert.equal(other.command.read("a.lens.yaml"), "mine");
});
