// A plain text box over a coloured copy of its text, which has the line numbers and the marks.

import { byId, element, find } from "./dom.js";

/** @typedef {{line: number, column: number | null, tone: "error" | "warning"}} Mark */

/** Each named group is a class in author.css. */
const TOKEN =
  /(?<comment>(?<=^|\s)#.*)|(?<string>"(?:[^"\\]|\\.)*")|(?<name>(?<=^ ?)[\w-]+(?=:))|(?<keyword>->>?|\b(?:for|in|if)\b)|(?<number>\b\d+(?:\.\d+)?\b)/g;

/** @param {string} line */
function colour(line) {
  const parts = [];
  let done = 0;
  for (const match of line.matchAll(TOKEN)) {
    const [kind] = Object.entries(match.groups ?? {}).find(([, text]) => text) ?? [""];
    parts.push(line.slice(done, match.index), element("span", kind, match[0]));
    done = match.index + match[0].length;
  }
  return [...parts, line.slice(done)];
}

export class YamlEditor {
  input = find("yaml", HTMLTextAreaElement);
  /** @type {Mark[]} */
  marks = [];

  /** @param {() => void} typed */
  constructor(typed) {
    this.input.addEventListener("input", () => {
      this.draw();
      typed();
    });
    this.input.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && !event.isComposing) this.keepIndentation(event);
    });
  }

  get text() {
    return this.input.value;
  }

  set text(text) {
    this.input.value = text;
    this.draw();
  }

  /** @param {KeyboardEvent} event */
  keepIndentation(event) {
    const before = this.text.slice(0, this.input.selectionStart);
    const line = before.slice(before.lastIndexOf("\n") + 1);
    const indentation = " ".repeat(line.length - line.trimStart().length);
    // This is the only way to insert text that the box's own undo knows of.
    if (document.execCommand("insertText", false, `\n${indentation}`)) event.preventDefault();
  }

  /** @param {Mark[]} marks of which the first for each line counts */
  setMarks(marks) {
    this.marks = marks;
    this.draw();
  }

  /** @param {Mark} mark */
  goTo({ line, column }) {
    const above = this.text.split("\n").slice(0, line - 1);
    const offset = above.reduce((sum, text) => sum + text.length + 1, (column ?? 1) - 1);
    this.input.focus({ preventScroll: true });
    this.input.setSelectionRange(offset, offset);
    byId("yaml-lines").children[line - 1]?.scrollIntoView({ block: "nearest" });
  }

  draw() {
    const lines = this.text.split("\n").map((text, index) => {
      const mark = this.marks.find(({ line }) => line === index + 1);
      return element("div", mark?.tone, ...colour(text));
    });
    byId("yaml-lines").replaceChildren(...lines);
  }
}
