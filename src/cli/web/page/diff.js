// Draws a unified diff, with the changed part of each line marked.

import { count, element } from "./dom.js";

/** Characters kept on either side of a change, since a whole file may be one line. */
const CONTEXT = 160;

/**
 * @param {string[]} lines
 * @param {number} linesLeft how many more the whole diff has
 */
export function drawDiff(lines, linesLeft) {
  const nodes = [];
  let oldNumber = 0;
  let newNumber = 0;
  /** The lines of the hunk that are still to come. Only outside one does `+++` name a file. */
  let remaining = 0;
  const partners = pairLines(lines);
  for (const [index, line] of lines.entries()) {
    const hunk = /^@@ -(\d+),(\d+) \+(\d+),(\d+)/.exec(line);
    if (hunk) {
      oldNumber = Number(hunk[1]);
      newNumber = Number(hunk[3]);
      remaining = Number(hunk[2]) + Number(hunk[4]);
      nodes.push(element("div", "hunk"));
    } else if (remaining === 0) {
      if (line.startsWith("+++ ")) nodes.push(element("h3", "", line.slice(4)));
    } else if (line.startsWith("-")) {
      nodes.push(drawLine("removed", oldNumber++, line, partners.get(index)));
      remaining -= 1;
    } else if (line.startsWith("+")) {
      nodes.push(drawLine("added", newNumber++, line, partners.get(index)));
      remaining -= 1;
    } else if (line.startsWith(" ")) {
      nodes.push(drawLine("kept", newNumber++, line, undefined));
      oldNumber += 1;
      remaining -= 2;
    }
  }
  if (linesLeft > 0) nodes.push(element("p", "more", `and ${count(linesLeft, "more line")}`));
  return nodes;
}

/**
 * Where removed lines are followed by as many added ones, gives each its counterpart.
 * @param {string[]} lines
 * @returns {Map<number, string>}
 */
function pairLines(lines) {
  const partners = new Map();
  const signs = lines.map((line) => line[0] ?? " ").join("");
  for (const { 1: removed, 2: added, index } of signs.matchAll(/(-+)(\++)/g)) {
    if (removed.length !== added.length) continue;
    for (let old = index; old < index + removed.length; old += 1) {
      partners.set(old, lines[old + removed.length]);
      partners.set(old + removed.length, lines[old]);
    }
  }
  return partners;
}

/**
 * @param {"removed" | "added" | "kept"} kind
 * @param {number} number
 * @param {string} line with its sign
 * @param {string | undefined} partner likewise
 */
function drawLine(kind, number, line, partner) {
  const text = line.slice(1);
  const parts = partner === undefined ? [shorten(text)] : markChange(text, partner.slice(1));
  return element(
    "div",
    `line ${kind}`,
    element("span", "line-number", String(number)),
    element("span", "sign", line[0]),
    element("span", "text", ...parts),
  );
}

/** @param {string} text */
function shorten(text) {
  return text.length > 3 * CONTEXT ? `${text.slice(0, CONTEXT)} … ${text.slice(-CONTEXT)}` : text;
}

/**
 * Marks the words of `text` between those that it shares with `other` at either end.
 * @param {string} text
 * @param {string} other
 */
function markChange(text, other) {
  const shortest = Math.min(text.length, other.length);
  let start = 0;
  while (start < shortest && text[start] === other[start]) start += 1;
  let shared = 0;
  while (shared < shortest - start && text.at(-1 - shared) === other.at(-1 - shared)) shared += 1;
  let end = text.length - shared;
  const inWord = /[^\s,;:|"{}[\]]/;
  while (start > 0 && inWord.test(text[start - 1])) start -= 1;
  while (end < text.length && inWord.test(text[end])) end += 1;
  const marked = element("mark", "", shorten(text.slice(start, end)));
  return [shorten(text.slice(0, start)), marked, shorten(text.slice(end))];
}
