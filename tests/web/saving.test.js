// Others' changes, and all the ways in which an unsaved edit could be lost.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { PLANTS, launchBrowser, start, visit } from "./harness.js";

const browser = await launchBrowser();
after(() => browser.close());
const SOURCE = PLANTS["plants.csv"];

/** The page with the fern's price changed to 5. */
async function openEdited(t) {
  const command = await start(t, PLANTS);
  const user = await visit(t, browser, command.address);
  await user.type(0, 3, "5");
  assert.equal(await user.status(), "1 row edited");
  return { command, user };
}

test("a save merges with what others changed meanwhile", async (t) => {
  const { command, user } = await openEdited(t);
  const theirs = SOURCE.replace("007,Fern", "001,Sage,1,2,2,1\r\n007,Lady fern");
  command.write("plants.csv", theirs);
  await user.save();
  assert.equal(command.read("plants.csv"), theirs.replace("4.50", "5"));
  assert.deepEqual(await user.column(1), ["Sage", "Lady fern", "Ivy, trailing", "Aloe"]);
});

for (const [choice, price] of [
  ["Keep mine", "5"],
  ["Take theirs", "4.80"],
]) {
  test(`a conflict stands at its cell, and "${choice}" settles it`, async (t) => {
    const { command, user } = await openEdited(t);
    await user.type(2, 1, "Agave");
    await user.status();
    const theirs = SOURCE.replace("4.50", "4.80");
    command.write("plants.csv", theirs);
    await user.press("Control+s");
    await user.sees(".refusal-note", "4.80");
    assert.deepEqual(await user.texts("[aria-invalid]"), ["5"]);
    assert.equal(command.read("plants.csv"), theirs);

    await user.click(choice);
    assert.equal((await user.column(3))[0], price);
    await user.save();
    assert.equal(
      command.read("plants.csv"),
      SOURCE.replace("4.50", price).replace("Aloe", "Agave"),
    );
  });
}

test("a value that was overruled and then changed again is a conflict again", async (t) => {
  const { command, user } = await openEdited(t);
  command.write("plants.csv", SOURCE.replace("4.50", "4.80"));
  await user.press("Control+s");
  await user.click("Keep mine");
  await user.status();
  command.write("plants.csv", SOURCE.replace("4.50", "4.95"));
  await user.press("Control+s");
  await user.sees(".refusal-note", "4.95");
  assert.equal(command.read("plants.csv"), SOURCE.replace("4.50", "4.95"));
});

test("deleting a row that others changed is a conflict at that row", async (t) => {
  const { command, user } = await openEdited(t);
  await user.press("Control+Delete");
  await user.status();
  command.write("plants.csv", SOURCE.replace("6.00", "6.60"));
  await user.press("Control+s");
  await user.sees(".row.refused", "Ivy");
  await user.click("Delete it anyway");
  await user.save();
  assert.equal(command.read("plants.csv"), SOURCE.replace("4.50", "5").replace(/012.*\r\n/, ""));
});

test("without a key, a row that others changed cannot be deleted on a guess", async (t) => {
  const lens = "rules: 'view(rows) -> [{name} for {name, ..} in rows]'";
  const command = await start(t, { "pay.csv": "name,pay\nKim,1\nLou,2\n", "lens.yaml": lens });
  const user = await visit(t, browser, command.address);
  await user.status();
  await user.press("Control+Delete");
  await user.status();
  command.write("pay.csv", "name,pay\nMax,7\nLou,2\n");
  await user.press("Control+s");
  await user.sees(".row.refused", "Kim");
  assert.deepEqual(await user.texts(".refusal-note button"), ["Keep the row"]);
});

test("a source that became unreadable is reported, and the edits wait", async (t) => {
  const { command, user } = await openEdited(t);
  command.write("plants.csv", `${SOURCE}040,"Unclosed,1,1,1,1\r\n`);
  await user.press("Control+s");
  await user.sees("#problems", "plants.csv:6");
  command.write("plants.csv", SOURCE);
  await user.save();
  assert.equal(command.read("plants.csv"), SOURCE.replace("4.50", "5"));
});

test("leaving asks first, and a reload loses no edit, even one still being typed", async (t) => {
  const { user } = await openEdited(t);
  const asked = [];
  user.page.on("dialog", (dialog) => {
    asked.push(dialog.type());
    dialog.accept();
  });
  await user.page.route("**/draft", (route) => route.abort(), { times: 1 });
  await user.page.keyboard.type("8");
  await user.page.reload();
  assert.deepEqual(await user.column(3), ["5", "8", "12.00"]);
  assert.deepEqual(asked, ["beforeunload"]);

  await user.save();
  await user.page.reload();
  assert.equal(await user.status(), "No edits");
  assert.deepEqual(asked, ["beforeunload"]);
});

test("a second tab has the edits, and the first cannot overwrite its own", async (t) => {
  const { command, user } = await openEdited(t);
  const second = await visit(t, browser, command.address);
  await second.type(1, 3, "8");
  assert.equal(await second.status(), "2 rows edited");
  await user.type(2, 3, "9");
  await user.sees("#notice", "another tab");
  assert.deepEqual(await user.column(3), ["5", "8", "12.00"]);
});

test("without edits, coming back to the page shows today's source", async (t) => {
  const command = await start(t, PLANTS);
  const user = await visit(t, browser, command.address);
  await user.status();
  command.write("plants.csv", SOURCE.replace("Fern", "Bracken"));
  await user.page.evaluate(() => dispatchEvent(new Event("focus")));
  await user.sees("#cell-0-1", "Bracken");
});

test("Quit asks about unsaved edits, and ends the command", async (t) => {
  const { command, user } = await openEdited(t);
  await user.click("Quit");
  await user.click("Cancel");
  await user.click("Quit");
  await user.click("Quit and lose them");
  await user.sees("h2", "putback has ended");
  assert.deepEqual(await command.ended, [0, null]);
  assert.equal(command.read("plants.csv"), SOURCE);
});

test("an interrupted command keeps the edits in files that put takes", async (t) => {
  const { command } = await openEdited(t);
  command.child.kill("SIGTERM");
  await command.ended;
  const [flags] = /--view .*/.exec(command.said());
  assert.equal(command.run("put", "lens.yaml", "plants.csv", ...flags.split(" ")).status, 0);
  assert.equal(command.read("plants.csv"), SOURCE.replace("4.50", "5"));
});

test("a check that a save overtakes leaves no trace, even if it fails", async (t) => {
  const command = await start(t, PLANTS);
  const user = await visit(t, browser, command.address);
  await user.status();
  const held = new Promise((hold) => user.page.route("**/preview", hold, { times: 1 }));
  await user.type(0, 3, "5");
  const slowCheck = await held;
  await user.press("Control+s");
  await user.page.locator(".changed").waitFor({ state: "detached" });
  const error = { message: "plants.csv changed while it was read", hint: null, location: null };
  await slowCheck.fulfill({ status: 500, json: { error } });
  assert.equal(await user.status(), "Saved");
  assert.equal(command.read("plants.csv"), SOURCE.replace("4.50", "5"));
});
