// Starts `putback edit --web` on made-up files in a folder of its own, and opens it in Chromium.
//
// PUTBACK names the binary (default: the debug build) and CHROMIUM the browser (default: the one on PATH).

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const TARGET = process.env.CARGO_TARGET_DIR ?? "target";
const PUTBACK = process.env.PUTBACK ?? path.resolve(ROOT, TARGET, "debug/putback");
/** Milliseconds. A debug build on a busy machine is slow with 100,000 rows. */
const PATIENCE = 180_000;

export const PLANTS = {
  "plants.csv":
    "code,name,size,price,stock,cost\r\n" +
    "007,Fern,1,4.50,10,2.00\r\n" +
    '012,"Ivy, trailing",2,6.00,3,2.75\r\n' +
    "020,Old oak,3,900,1,410\r\n" +
    "031,Aloe,1,12.00,05,5.10\r\n",
  "lens.yaml": `source:
  columns: {size: number, price: number, stock: number}
key: code
defaults: {stock: 1}
rules: |
  view(plants) ->
    [{code, name, size: word(size), price, worth: readonly(price * stock)}
      for {code, name, size, price, stock, ..} in plants if price < 100]

  word(1) -> "small"
  word(2) -> "medium"
  word(3) -> "large"
`,
};

export function launchBrowser() {
  const onPath = process.env.PATH.split(path.delimiter).map((folder) =>
    path.join(folder, "chromium"),
  );
  const executablePath = process.env.CHROMIUM ?? onPath.find(fs.existsSync);
  assert.ok(executablePath, "install chromium, or set CHROMIUM");
  const quiet = ["quic", "gpu", "background-networking", "component-update", "sync"];
  return chromium.launch({
    executablePath,
    args: ["--no-first-run", ...quiet.map((feature) => `--disable-${feature}`)],
    ignoreDefaultArgs: ["--hide-scrollbars"],
  });
}

/** `t` is the test, whose end stops the command. Without `args`, the files are the arguments, lens first. */
export async function start(t, files, args, env = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "putback-web-"));
  const write = (name, content) => fs.writeFileSync(path.join(folder, name), content);
  Object.entries(files).forEach(([name, content]) => write(name, content));
  args ??= ["lens.yaml", ...Object.keys(files).filter((name) => name !== "lens.yaml")];
  const options = { cwd: folder, env: { ...process.env, TMPDIR: folder, ...env } };
  const opening = env.BROWSER ? [] : ["--no-open"];
  const child = spawn(PUTBACK, ["edit", "--web", ...opening, ...args], options);
  const ended = once(child, "close");
  t.after(async () => {
    child.kill("SIGKILL");
    await ended;
    fs.rmSync(folder, { recursive: true });
  });
  let said = "";
  child.stderr.on("data", (text) => (said += text));
  const printed = once(createInterface(child.stdout), "line");
  const [address] = await Promise.race([printed, ended.then(() => [null])]);
  return {
    address,
    child,
    ended,
    folder,
    write,
    read: (name, encoding = "utf8") => fs.readFileSync(path.join(folder, name), encoding),
    said: () => said,
    run: (...words) => spawnSync(PUTBACK, words, { ...options, encoding: "utf8" }),
  };
}

/** Opens the page. An uncaught error or a breach of its security policy fails the test. */
export async function visit(t, browser, address, options = {}) {
  const context = await browser.newContext({
    viewport: { width: 1280, height: 720 },
    permissions: ["clipboard-read", "clipboard-write"],
    ...options,
  });
  const page = await context.newPage();
  page.setDefaultTimeout(PATIENCE);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => {
    if (/Content.Security.Policy/.test(message.text())) faults.push(message.text());
  });
  page.on("response", (response) => {
    if (response.status() === 404) faults.push(`the binary lacks ${response.url()}`);
  });
  page.on("request", (request) => {
    if (!request.url().startsWith(address)) faults.push(`it loads ${request.url()}`);
  });
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  return new User(page);
}

/** What a person does and sees. Lines and columns count from 0, as they stand on the screen. */
class User {
  constructor(page) {
    this.page = page;
  }

  cell(line, column) {
    return this.page.locator(`#cell-${line}-${column}`);
  }

  click(name) {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  async type(line, column, text) {
    await this.cell(line, column).click({ position: { x: 8, y: 8 } });
    await this.page.keyboard.type(text);
    await this.press("Enter");
  }

  /** Types along a row, with Tab between the cells and Enter after the last. */
  async typeRow(...texts) {
    for (const [index, text] of texts.entries()) {
      await this.page.keyboard.type(text);
      await this.press(index + 1 < texts.length ? "Tab" : "Enter");
    }
  }

  async paste(text) {
    await this.page.evaluate((copied) => navigator.clipboard.writeText(copied), text);
    await this.press("Control+v");
  }

  /** Waits for the verdict on all edits so far, and gives the status. */
  async status() {
    await this.page.locator("#changes[aria-busy=false]").waitFor();
    return this.text("#status");
  }

  /** Waits until the element has this text in it. */
  sees(selector, hasText) {
    return this.page.locator(selector, { hasText }).first().waitFor();
  }

  text(selector) {
    return this.page.locator(selector).innerText();
  }

  texts(selector) {
    return this.page.locator(selector).allTextContents();
  }

  async column(column) {
    await this.status();
    return this.texts(`[role=gridcell][aria-colindex="${column + 1}"]`);
  }

  async save() {
    await this.press("Control+s");
    await this.sees("#status", /^Saved$/);
  }
}
