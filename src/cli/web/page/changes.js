// The pane beside the grid: refusals, warnings, and the diff of the source.

import { drawDiff } from "./diff.js";
import { button, byId, card, count, element, sentence } from "./dom.js";
import { placeName, refusalCard } from "./refusals.js";

/**
 * @import {Preview, Problem, Refusal, Saved, Summary} from "./api.js"
 * @import {Sheet} from "./sheet.js"
 */

const LISTED_REFUSALS = 20;

/**
 * Such as "2 rows edited, 1 deleted".
 * @param {Summary} summary
 */
export function describeSummary({ edited, inserted, deleted }) {
  const parts = [];
  for (const [verb, number] of Object.entries({ edited, added: inserted, deleted })) {
    if (number > 0) parts.push(`${parts.length ? number : count(number, "row")} ${verb}`);
  }
  return parts.join(", ") || "No change to the source";
}

/**
 * @param {Sheet} sheet
 * @param {Preview} preview
 * @param {Saved | null} saved the last save, if nothing was edited since
 * @param {(refusal: Refusal) => void} goTo
 */
export function showChanges(sheet, preview, saved, goTo) {
  const cards = preview.refusals.slice(0, LISTED_REFUSALS).map((refusal) => {
    const listed = refusalCard(refusal);
    const link = button(placeName(refusal, sheet), () => goTo(refusal));
    link.className = "place";
    link.disabled = refusal.row === null;
    listed.prepend(link);
    return listed;
  });
  const unlisted = preview.refusal_count - cards.length;
  if (unlisted > 0) cards.push(element("div", "more", `and ${count(unlisted, "more refusal")}`));
  if (saved) cards.push(savedCard(saved));
  if (preview.is_changed_meanwhile) {
    const message = "someone else has changed the source meanwhile";
    cards.push(card("info", { message, hint: "saving keeps their changes beside yours" }));
  }
  const warnings = [...sheet.data.warnings, ...preview.warnings, ...(saved?.warnings ?? [])];
  const distinct = new Map(warnings.map((warning) => [warning.message, warning]));
  distinct.forEach((warning) => cards.push(card("warning", warning)));
  byId("problems").replaceChildren(...cards);

  const diff = drawDiff(preview.diff, preview.diff_lines_left);
  if (diff.length === 0 && preview.refusal_count === 0) {
    const hint = "each edit shows here as it would be written. Nothing is written until you save";
    diff.push(element("div", "blank", element("h3", "", "No changes"), sentence(hint)));
  }
  byId("diff").replaceChildren(...diff);
}

/** @param {Saved} saved */
function savedCard({ summary, id }) {
  const message = `Saved. ${describeSummary(summary)}`;
  return card("success", { message, hint: id && `\`putback revert ${id}\` undoes this` });
}

/**
 * For when the edits could not be checked at all.
 * @param {Problem} problem
 */
export function showFailure({ message, hint, location }) {
  const place = location ? `\`${location.file}:${location.line}\`: ` : "";
  byId("problems").replaceChildren(card("error", { message: place + message, hint }));
  byId("diff").replaceChildren();
}
