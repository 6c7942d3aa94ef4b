// What the lens's tab shows beside the YAML: the view, the laws, the explanation and the inverse.

import { byId, card, count, element, sentence } from "./dom.js";

/** @import {Counterexample, LawCheck, LensTrial, Problem, Table} from "./api.js" */

const VERDICTS = {
  proved: {
    tone: "success",
    text: "PutGet holds for every source and every edit: what is saved is what the view then shows",
  },
  broken: {
    tone: "error",
    text: "this edit would not show as it was typed, so `put` refuses it",
  },
  open: {
    tone: "warning",
    text: "PutGet could be neither proved nor broken. `put` still checks it for each edit",
  },
};

/** @param {LensTrial} trial */
export function showTrial({ view, explanation, inverse }) {
  if (view.form === "table") {
    const shown = view.table.rows.length;
    const all = count(view.row_count, "row");
    byId("view-size").textContent = shown < view.row_count ? `the first ${shown} of ${all}` : all;
    byId("lens-view").replaceChildren(drawTable(view.table));
  } else {
    byId("view-size").textContent = view.is_cut ? "its beginning, as JSON" : "as JSON";
    byId("lens-view").replaceChildren(card("warning", view.reason), element("pre", "", view.text));
  }
  byId("explanation").textContent = explanation;
  byId("inverse").textContent = inverse;
}

/** @param {Table} table */
function drawTable({ header, rows }) {
  /** @type {(tag: "th" | "td", cells: string[]) => HTMLElement} */
  const drawRow = (tag, cells) => element("tr", "", ...cells.map((text) => element(tag, "", text)));
  const head = element("thead", "", drawRow("th", header));
  const body = element("tbody", "", ...rows.map((row) => drawRow("td", row)));
  return element("table", "", head, body);
}

/**
 * @param {string} label
 * @param {string} tone
 */
export function showVerdict(label, tone = "") {
  byId("verdict").textContent = label;
  byId("verdict").className = `badge ${tone}`;
  byId("laws").ariaBusy = String(tone === "");
}

/** @param {LawCheck} check */
export function showLaws({ proof, counterexamples }) {
  const { verdict, open, mends } = proof;
  showVerdict(verdict, VERDICTS[verdict].tone);
  byId("laws").replaceChildren(
    sentence(VERDICTS[verdict].text),
    ...open.map(({ rule, reason }) => ruleCard("warning", reason, rule)),
    ...counterexamples.map(drawCounterexample),
    ...mends.map(({ rule, test }) =>
      ruleCard("info", `to mend it, add \`${test}\` to this rule`, rule),
    ),
  );
}

/**
 * @param {"warning" | "info"} tone
 * @param {string} message
 * @param {string} rule
 */
function ruleCard(tone, message, rule) {
  const box = card(tone, { message });
  box.append(element("pre", "hint", rule));
  return box;
}

/** @param {Problem} problem */
export function showUncheckedLaws(problem) {
  showVerdict("not checked", "warning");
  byId("laws").replaceChildren(card("warning", problem));
}

/** @param {Counterexample} counterexample */
function drawCounterexample({ difference, source, edit, result, view, rules }) {
  const texts = {
    Source: source,
    "Edited view": edit,
    "Resulting source": result,
    "Its view": view,
  };
  const steps = Object.entries(texts)
    .filter(([, text]) => text !== "")
    .map(([title, text]) => element("div", "", element("h3", "", title), element("pre", "", text)));
  const box = card("error", { message: difference });
  box.append(element("div", "counterexample", ...steps));
  if (rules.length > 0) box.append(element("pre", "hint", rules.join("\n")));
  return box;
}
