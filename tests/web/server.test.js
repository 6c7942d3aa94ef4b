// The command's flags, and what its server turns away. These need no browser.

import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { PLANTS, start } from "./harness.js";

const NO_EDITS = { cells: {}, overruled: {}, deleted: [], added: [] };
const draft = (parts, revision = 0) => ({ revision, draft: { ...NO_EDITS, ...parts } });

/** Asks the server at `address`. `target` is sent as it is, after the token unless it starts with a slash. */
function ask(address, target, body, headers = {}) {
  const { hostname, port, pathname } = new URL(address);
  const method = body === undefined ? "GET" : "POST";
  const options = { hostname, port, method, headers, agent: false };
  options.path = target.startsWith("/") ? target : pathname + target;
  return new Promise((resolve, reject) => {
    const request = http.request(options, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, headers: response.headers, text });
    });
    request.on("error", reject);
    request.end(typeof body === "object" ? JSON.stringify(body) : body);
  });
}

test("the address is on the loopback interface, with a new token each time", async (t) => {
  const first = await start(t, PLANTS);
  assert.match(first.address, /^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/$/);
  const args = ["lens.yaml", "plants.csv", "--port", new URL(first.address).port];
  const clashing = await start(t, PLANTS, args);
  assert.deepEqual(await clashing.ended, [2, null]);
  assert.match(clashing.said(), /cannot listen on port/);

  await ask(first.address, "quit", { revision: 0 });
  assert.deepEqual(await first.ended, [0, null]);
  const second = await start(t, PLANTS, args);
  assert.equal(new URL(second.address).host, new URL(first.address).host);
  assert.notEqual(second.address, first.address);
});

test("a browser is started on the address", async (t) => {
  const { folder } = await start(t, PLANTS);
  const [script, opened] = ["browser", "opened"].map((name) => path.join(folder, name));
  fs.writeFileSync(script, `#!/bin/sh\nprintf %s "$1" > "$0.tmp"; mv "$0.tmp" '${opened}'`, {
    mode: 0o755,
  });
  const command = await start(t, PLANTS, undefined, { BROWSER: script });
  for (let tries = 0; tries < 600 && !fs.existsSync(opened); tries += 1) await sleep(50);
  assert.equal(fs.readFileSync(opened, "utf8"), command.address);
});

test("what cannot be edited ends the command at once", async (t) => {
  for (const args of [
    ["lens.yaml", "missing.csv"],
    ["lens.yaml", "-"],
    ["plants.csv", "--to", "json"],
  ]) {
    const command = await start(t, PLANTS, args);
    assert.deepEqual([command.address, await command.ended], [null, [2, null]], String(args));
  }
});

test("every response forbids foreign content and inline scripts", async (t) => {
  const { address } = await start(t, PLANTS);
  for (const target of ["", "main.js", "state", "/"]) {
    const policy = (await ask(address, target)).headers["content-security-policy"];
    assert.match(policy, /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  }
});

test("a bad request gets a clear error and changes nothing", async (t) => {
  const command = await start(t, PLANTS);
  const { address } = command;
  const { port, pathname } = new URL(address);
  assert.equal((await ask(address, "draft", draft({ deleted: [0] }))).status, 200);
  const before = (await ask(address, "state")).text;
  const save = { revision: 1 };
  const cases = [
    [403, /token/, "/"],
    [403, /token/, "/state"],
    [403, /token/, "//state"],
    [403, /token/, `/${"0".repeat(32)}/save`, save],
    [403, /token/, `${pathname.slice(0, -2)}/save`, save],
    [403, /another host/, "state", undefined, { Host: `elsewhere.example:${port}` }],
    [403, /another site/, "save", save, { Origin: "http://elsewhere.example" }],
    [403, /another site/, "save", save, { Origin: "null" }],
    [404, /nothing/, "save"],
    [404, /nothing/, "plants.csv"],
    [404, /nothing/, "../plants.csv"],
    [409, /another tab/, "save", { revision: 0 }],
    [413, /limit of 32 MB/, "draft", "", { "Content-Length": 33 << 20 }],
    [400, /not understood/, "save", "{"],
    [400, /unknown field `path`/, "save", { ...save, path: "other.csv" }],
    [400, /unknown field `path`/, "lens/write", { text: "", path: "other.yaml" }],
    [400, /not understood/, "draft", draft({ deleted: [-1] }, 1)],
    [400, /no row 3/, "draft", draft({ deleted: [3] }, 1)],
    [400, /no row 8/, "draft", draft({ cells: { 8: { 0: "x" } } }, 1)],
    [400, /no column 5/, "draft", draft({ overruled: { 0: { 5: "x" } } }, 1)],
    [400, /cannot be added/, "draft", draft({ added: [{ id: 1, before: 0 }] }, 1)],
    [400, /cannot be added/, "draft", draft({ added: [{ id: 3, before: 4 }] }, 1)],
    [422, /not bound/, "lens/write", { text: "rules: 'view(x) -> y'" }],
  ];
  for (const [status, message, ...request] of cases) {
    const response = await ask(address, ...request);
    assert.equal(response.status, status, JSON.stringify(request));
    assert.match(JSON.parse(response.text).error.message, message);
  }
  assert.equal((await ask(address, "state")).text, before);
  assert.deepEqual(fs.readdirSync(command.folder).sort(), ["lens.yaml", "plants.csv"]);
  for (const [name, content] of Object.entries(PLANTS)) assert.equal(command.read(name), content);
});

test("the tests of a typed lens do not run, since they can name files", async (t) => {
  const command = await start(t, PLANTS);
  command.write("other.json", '[{"code": "not for the page"}]');
  const text = "rules: 'view(rows) -> rows'\ntests: [{name: t, source: other.json, view: []}]";
  command.write("tested.yaml", text);
  assert.match(command.run("check", "tested.yaml").stdout, /not for the page/);
  for (const target of ["lens/try", "lens/prove"]) {
    const response = await ask(command.address, target, { text });
    assert.equal(response.status, 200);
    assert.doesNotMatch(response.text, /not for the page/);
  }
});
