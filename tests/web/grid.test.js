// Editing in the grid, down to the bytes that are saved.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { parseBlock, formatBlock } from "../../src/cli/web/page/clipboard.js";
import { PLANTS, launchBrowser, start, visit } from "./harness.js";

const browser = await launchBrowser();
after(() => browser.close());
const SOURCE = PLANTS["plants.csv"];

async function open(t, files = PLANTS, args = undefined) {
  const command = await start(t, files, args);
  const user = await visit(t, browser, command.address);
  await user.status();
  return { command, user };
}

test("an edit is marked, shown in the diff, and saved to the byte", async (t) => {
  const { command, user } = await open(t);
  await user.type(1, 3, "7.25");
  assert.equal(await user.status(), "1 row edited");
  assert.deepEqual(await user.texts(".changed"), ["7.25"]);
  assert.deepEqual(await user.texts(".computed"), ["21.75"]);
  assert.deepEqual(await user.texts("#diff mark"), ["6.00", "7.25"]);
  assert.equal(command.read("plants.csv"), SOURCE);

  await user.save();
  assert.equal(command.read("plants.csv"), SOURCE.replace("6.00", "7.25"));
  assert.deepEqual(await user.texts(".changed"), []);
  assert.equal(command.run("revert").status, 0);
  assert.equal(command.read("plants.csv"), SOURCE);
});

test("a refusal stands at its cell, and nothing is saved until it is mended", async (t) => {
  const { command, user } = await open(t);
  await user.type(0, 1, "Royal fern");
  await user.type(2, 3, "250");
  assert.equal(await user.status(), "1 refusal");
  assert.deepEqual(await user.texts("[aria-invalid]"), ["250"]);
  assert.match(await user.text(".refusal-note"), /price < 100[^]*passes the test/);
  assert.deepEqual(await user.texts("#diff mark"), ["Fern", "Royal fern"]);
  await user.press("Control+s");
  await user.sees("#notice", "Nothing was saved");
  assert.equal(command.read("plants.csv"), SOURCE);

  await user.click("Take back my edit");
  await user.save();
  assert.equal(command.read("plants.csv"), SOURCE.replace("Fern", "Royal fern"));
});

test("a refusal finds its row below deleted rows and cells of several lines", async (t) => {
  const { user } = await open(t);
  await user.press("Control+Delete", "ArrowDown", "ArrowRight", "F2", "Alt+Enter", "x", "Enter");
  await user.type(2, 3, "cheap");
  assert.equal(await user.status(), "1 refusal");
  assert.equal(await user.cell(2, 3).getAttribute("aria-invalid"), "true");
});

test("a read-only cell takes no typing, and a code table is a list", async (t) => {
  const { command, user } = await open(t);
  await user.cell(0, 4).click();
  await user.press("9", "Delete");
  assert.equal(await user.cell(0, 4).getAttribute("aria-readonly"), "true");
  assert.equal(await user.status(), "No edits");

  await user.press("ArrowLeft", "ArrowLeft", "Enter");
  assert.deepEqual(await user.texts("[role=option]"), ["small", "medium", "large"]);
  await user.press("ArrowDown", "Enter", "l", "Enter");
  await user.cell(2, 2).dblclick();
  await user.page.getByRole("option", { name: "medium" }).click();
  await user.save();
  const expected = SOURCE.replace('",2', '",3')
    .replace("Fern,1", "Fern,2")
    .replace("Aloe,1", "Aloe,2");
  assert.equal(command.read("plants.csv"), expected);
});

test("a cell that is opened and left, or given up, stays as it was", async (t) => {
  const { user } = await open(t);
  await user.page.getByRole("grid").dispatchEvent("keydown", { key: "Dead" });
  await user.press("Enter", "F2", "Tab", "x", "Escape");
  assert.equal(await user.status(), "No edits");
});

test("a pasted block runs on into new rows, and is one step to undo", async (t) => {
  const { command, user } = await open(t);
  await user.press("Control+ArrowDown");
  await user.paste('031\tAloe vera\tsmall\t13\t0\r\n044\t"Mint ""Moroccan"""\tmedium\t3\t0\r\n');
  assert.equal(await user.status(), "1 row edited, 1 added");
  assert.deepEqual((await user.column(4)).slice(2).map(Number), [65, 3]);
  await user.press("Control+z");
  assert.deepEqual(await user.column(1), ["Fern", "Ivy, trailing", "Aloe"]);
  await user.press("Control+y");
  await user.save();
  const edited = SOURCE.replace("Aloe,1,12.00", "Aloe vera,1,13");
  assert.equal(command.read("plants.csv"), `${edited}044,"Mint ""Moroccan""",2,3,1,\r\n`);
});

test("a block is copied as spreadsheets read it, and one too wide is not pasted", async (t) => {
  const { user } = await open(t);
  await user.press("Shift+ArrowDown", "Shift+ArrowRight", "Control+c");
  const copied = await user.page.evaluate(() => navigator.clipboard.readText());
  assert.equal(copied, "007\tFern\n012\tIvy, trailing\n");
  await user.press("End", "Control+v");
  await user.sees("#notice", "Nothing was pasted");
  assert.equal(await user.status(), "No edits");
});

test("any block survives the clipboard", () => {
  for (const block of [
    [[""]],
    [["a", ""]],
    [
      ['"q"', "t\tb"],
      ["l\r\nf", '5" nail'],
    ],
    [["a"], [""], ["b"]],
  ]) {
    assert.deepEqual(parseBlock(formatBlock(block)), block);
  }
  assert.deepEqual(parseBlock('"Big" Joe\t"open\nb\t'), [
    ['"Big" Joe', '"open'],
    ["b", ""],
  ]);
});

test("rows are added and deleted by keyboard", async (t) => {
  const { command, user } = await open(t);
  await user.press("Control+Delete", "Control+Enter");
  await user.typeRow("009", "Moss", "s", "2");
  await user.press("Control+Enter");
  assert.equal(await user.status(), "1 row added, 1 deleted");
  await user.save();
  assert.equal(
    command.read("plants.csv"),
    SOURCE.replace("007,Fern,1,4.50,10,2.00", "009,Moss,1,2,1,"),
  );
});

test("sorting and filtering are no edits, and an edit under them finds its row", async (t) => {
  const { command, user } = await open(t);
  await user.page.getByRole("columnheader", { name: "price" }).click();
  await user.page.getByRole("columnheader", { name: "price" }).click();
  assert.deepEqual(await user.column(3), ["12.00", "6.00", "4.50"]);
  await user.click("Filter");
  await user.page.getByLabel("Filter price").fill("< 10");
  assert.deepEqual(await user.column(0), ["012", "007"]);
  await user.page.getByLabel("Search all columns").fill("FERN");
  assert.equal(await user.text("#row-count"), "1 of 3 rows");
  assert.equal(await user.status(), "No edits");

  await user.type(0, 3, "5");
  await user.save();
  assert.equal(command.read("plants.csv"), SOURCE.replace("4.50", "5"));
});

test("a changed key keeps its row's hidden fields, even if it looks respelled", async (t) => {
  const { command, user } = await open(t);
  await user.type(0, 0, "7");
  await user.type(1, 0, "031");
  assert.equal(await user.status(), "1 refusal");
  await user.type(2, 0, "012");
  await user.save();
  const expected = SOURCE.replace("007", "7")
    .replace('012,"Ivy', '031,"Ivy')
    .replace("031,Aloe", "012,Aloe");
  assert.equal(command.read("plants.csv"), expected);
});

const KEYLESS = {
  "pay.csv": "name,pay\nKim,1\nKim,2\nLou,3\n",
  "lens.yaml": "rules: 'view(rows) -> [{name} for {name, ..} in rows]'",
};

test("without a key, the grid knows which of two like rows was deleted", async (t) => {
  const { command, user } = await open(t, KEYLESS);
  await user.press("Control+Delete");
  await user.type(2, 0, "Louise");
  await user.save();
  assert.equal(command.read("pay.csv"), "name,pay\nKim,2\nLouise,3\n");
});

test("clearing every cell of a row does not delete it", async (t) => {
  const { command, user } = await open(t, KEYLESS);
  await user.press("Control+End", "Delete");
  await user.save();
  assert.equal(command.read("pay.csv"), "name,pay\nKim,1\nKim,2\n,3\n");
});

test("a looked-up value is changed in all its rows at once, and each file gets its part", async (t) => {
  const { command, user } = await open(t, {
    "loans.csv": "loan,by,days\n1,m1,7\n2,m1,14\n",
    "members.json": '[ {"id": "m1", "town": "Ely", "fines": 2} ]',
    "lens.yaml": `key: loan
sources: {loans: {}, members: {}}
rules: |
  view(loans, members) ->
    [{loan, days, by, town} for {loan, by, days} in loans if lookup(members, "id", by) ->> {town, ..}]`,
  });
  await user.type(0, 3, "Rye");
  await user.click("Change it wherever it is shown");
  await user.type(0, 1, "21");
  assert.deepEqual(await user.column(3), ["Rye", "Rye"]);
  assert.deepEqual(await user.texts("#diff h3"), ["loans.csv", "members.json"]);
  await user.save();
  assert.equal(command.read("loans.csv"), "loan,by,days\n1,m1,21\n2,m1,14\n");
  assert.equal(command.read("members.json"), '[ {"id": "m1", "town": "Rye", "fines": 2} ]');
});

test("computed cells find their rows when the lens sorts them anew", async (t) => {
  const { user } = await open(t, {
    "laps.csv": "who,time\nAnn,61\nBea,58\nCy,64\n",
    "lens.yaml": `source: {columns: {time: number}}
rules: |
  view(laps) -> [{n, who, time} for {n, item: {who, time}} in numbered(sort_by(laps, "time"))]`,
  });
  await user.type(2, 2, "50");
  assert.deepEqual(await user.column(1), ["Bea", "Ann", "Cy"]);
  assert.deepEqual(await user.column(0), ["2", "3", "1"]);
});

test("a row is deleted even if the lens keeps rows that a returned file lacks", async (t) => {
  const lens = `put: {absent: keep}\n${PLANTS["lens.yaml"]}`;
  const { command, user } = await open(t, { ...PLANTS, "lens.yaml": lens });
  await user.press("Control+Delete");
  await user.save();
  assert.equal(command.read("plants.csv"), SOURCE.replace(/007.*\r\n/, ""));
});

test("a new row shows the key that it will be given", async (t) => {
  const lens = "key: id\nput: {new_key: next}\nrules: 'view(rows) -> rows'";
  const { command, user } = await open(t, { "a.json": '[{"id":4,"n":"x"}]', "lens.yaml": lens });
  await user.press("Control+Enter", "Tab", "y", "Enter");
  assert.deepEqual(await user.column(0), ["4", "5"]);
  await user.save();
  assert.equal(command.read("a.json"), '[{"id":4,"n":"x"},{"id":5,"n":"y"}]');
});

test("a pasted total is refused at its row", async (t) => {
  const { user } = await open(t, { "sums.csv": "item,n\na,4\nb,5\n" }, ["sums.csv"]);
  await user.paste("a\t4\nb\t5\nTotal\t9\n");
  assert.equal(await user.status(), "1 refusal");
  assert.deepEqual(await user.texts("[aria-invalid]"), ["Total"]);
});

test("a data file needs no lens, and keeps its encoding", async (t) => {
  const text = "nr;ort;preis\n1;Köln;1,50\n2;Gießen;2,00\n3;Münster;9,10\n";
  const args = ["orte.csv", "--where", "preis < 5", "--columns", "nr,preis"];
  const { command, user } = await open(t, { "orte.csv": Buffer.from(text, "latin1") }, args);
  assert.deepEqual(await user.column(1), ["1.50", "2.00"]);
  await user.type(1, 1, "2.25");
  await user.save();
  assert.equal(command.read("orte.csv", "latin1"), text.replace("2,00", "2,25"));
});

test("text that looks like markup stays text", async (t) => {
  const markup = "<img src=x onerror=alert(1)><b>bold</b>";
  const files = { "tags.csv": `id,<i>tag</i>\n1,${markup}\n2,=A1\n` };
  const { user } = await open(t, files, ["tags.csv"]);
  assert.deepEqual(await user.column(1), [markup, "=A1"]);
  assert.equal(await user.text("#problems"), "");
  await user.type(0, 1, "<u>new</u>");
  await user.sees("#diff", "<u>new</u>");
  await user.page.getByRole("tab", { name: "Lens" }).click();
  await user.sees("#lens-view", markup);
  assert.equal(await user.page.locator("main :is(img, b, i, u)").count(), 0);
});

test("of 100,000 rows only a screenful is drawn, and the last can be edited", async (t) => {
  const rows = Array.from({ length: 100_000 }, (_, id) => `${id},item ${id},${id % 97}\n`);
  const source = `id,name,count\n${rows.join("")}`;
  const { command, user } = await open(t, { "big.csv": source }, ["big.csv"]);
  assert.equal(await user.page.getByRole("grid").getAttribute("aria-rowcount"), "100001");
  await user.press("Control+End", "5", "Enter");
  assert.equal(await user.text(".row:last-child > [aria-colindex='2']"), "item 99999");
  assert.ok((await user.page.locator(".row").count()) < 50);
  await user.save();
  assert.ok(command.read("big.csv") === source.replace(/\d+\n$/, "5\n"));
});
