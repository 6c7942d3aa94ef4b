// The first tab: puts the grid, its toolbar and the pane of changes together.

import { CellEditor } from "./cell-editor.js";
import { describeSummary, showChanges, showFailure } from "./changes.js";
import { Commands } from "./commands.js";
import { buttonById, byId, count, find } from "./dom.js";
import { Grid } from "./grid.js";
import { chordOf, listenToClipboard, listenToKeyboard } from "./keyboard.js";
import { listenToPointer } from "./pointer.js";
import { RefusalNote } from "./refusals.js";

/**
 * @import {Preview, Problem, Refusal, Saved} from "./api.js"
 * @import {Sheet} from "./sheet.js"
 */

/** It lasts for as long as the view has the same columns. */
export class TableTab {
  /** @type {Preview | null} */
  preview = null;
  /** @type {"checking" | "checked" | "failed"} */
  verdict = "checking";
  /** @type {Saved | null} */
  saved = null;
  listening = new AbortController();
  search = find("search", HTMLInputElement);

  /**
   * @param {Sheet} sheet
   * @param {(sheet: Sheet) => void} edited
   */
  constructor(sheet, edited) {
    this.grid = new Grid(sheet, byId("grid-frame"));
    this.commands = new Commands(this.grid, () => {
      this.verdict = "checking";
      this.saved = null;
      edited(this.grid.sheet);
    });
    this.editor = new CellEditor(this.grid, (cell, text) => this.commands.enter(cell, text));
    this.note = new RefusalNote(this.grid, this.commands);
    listenToKeyboard(this.grid, this.editor, this.commands);
    listenToPointer(this.grid, this.editor);
    listenToClipboard(this.grid, this.commands, this.listening.signal);
    this.listenToToolbar();
    this.grid.addEventListener("draw", () => this.drawControls(), this.listening);
    this.drawControls();
  }

  /** @param {Sheet} sheet */
  canShow(sheet) {
    /** @param {Sheet} each */
    const layout = (each) =>
      JSON.stringify([
        each.header,
        each.columns.map((column) => [column.is_key, column.is_read_only]),
      ]);
    return layout(sheet) === layout(this.grid.sheet);
  }

  /** @param {Sheet} sheet */
  show(sheet) {
    this.editor.cancel();
    this.verdict = "checking";
    this.grid.replaceSheet(sheet);
  }

  close() {
    this.listening.abort();
    this.grid.node.remove();
  }

  listenToToolbar() {
    const { commands, grid, search, listening } = this;
    const actions = {
      undo: () => commands.travel("undo"),
      redo: () => commands.travel("redo"),
      "add-row": () => commands.addRow(),
      "delete-rows": () => commands.deleteRows(),
      discard: () => commands.step((sheet) => sheet.discardAll()),
      filter: () => this.toggleFilters(),
    };
    for (const [id, action] of Object.entries(actions)) {
      const act = () => {
        grid.node.focus({ preventScroll: true });
        action();
      };
      byId(id).addEventListener("click", act, listening);
    }
    const applySearch = () => {
      grid.listing.search = search.value;
      grid.rearrange();
    };
    search.value = "";
    search.addEventListener("input", applySearch, listening);
    document.addEventListener("keydown", (event) => this.press(event), listening);
  }

  /**
   * The keys that work anywhere in the tab.
   * @param {KeyboardEvent} event
   */
  press(event) {
    if (byId("table-panel").hidden) return;
    const chord = chordOf(event);
    if (chord === "Ctrl+f") this.search.select();
    else if (chord === "Ctrl+Shift+l") this.toggleFilters();
    else if (chord === "F8") this.goToNextRefusal();
    else if (chord === "Enter" && event.target === this.search) this.grid.node.focus();
    else return;
    event.preventDefault();
  }

  toggleFilters() {
    const { grid } = this;
    this.editor.commit();
    grid.heading.showFilters(grid.heading.rowCount === 1);
    if (grid.heading.rowCount === 1) {
      grid.rearrange();
      grid.node.focus();
    } else {
      grid.draw();
      grid.heading.inputs[grid.selection.cursor.column].focus();
    }
  }

  /** @param {Refusal} refusal */
  goTo(refusal) {
    const { grid } = this;
    if (refusal.row === null) return;
    this.editor.commit();
    const cell = { row: refusal.row, column: grid.sheet.columnOf(refusal) };
    if (!grid.goTo(cell)) {
      this.search.value = "";
      grid.listing.search = "";
      grid.heading.showFilters(false);
      grid.rearrange();
      grid.goTo(cell);
    }
    grid.node.focus({ preventScroll: true });
  }

  goToNextRefusal() {
    const { sheet, cursorCell } = this.grid;
    const placed = (this.preview?.refusals ?? []).filter(
      (refusal) =>
        refusal.row !== null && refusal === sheet.refusalAt(refusal.row, sheet.columnOf(refusal)),
    );
    const current = cursorCell && sheet.refusalAt(cursorCell.row, cursorCell.column);
    const next = current ? placed.indexOf(current) + 1 : 0;
    if (placed.length > 0) this.goTo(placed[next % placed.length]);
  }

  /** @param {Preview} preview */
  takePreview(preview) {
    const { sheet } = this.grid;
    this.preview = preview;
    this.verdict = "checked";
    sheet.takePreview(preview);
    this.note.take(preview.refusals);
    showChanges(sheet, preview, this.saved, (refusal) => this.goTo(refusal));
    this.grid.draw();
  }

  /** @param {Problem} problem */
  takeFailure(problem) {
    this.verdict = "failed";
    showFailure(problem);
    this.drawControls();
  }

  /** The text and the tone of the status beside the Save button. */
  status() {
    const refusals = this.preview?.refusal_count ?? 0;
    if (this.verdict === "failed") return { text: "Not saved", tone: "error" };
    if (this.verdict === "checking" || !this.preview) return { text: "Checking…", tone: "" };
    if (refusals > 0) return { text: count(refusals, "refusal"), tone: "error" };
    if (this.saved) return { text: "Saved", tone: "success" };
    if (this.grid.sheet.draft.isEmpty()) return { text: "No edits", tone: "" };
    return { text: describeSummary(this.preview.summary), tone: "warning" };
  }

  drawControls() {
    const { sheet, listing, selection, heading } = this.grid;
    const { text, tone } = this.status();
    setText("status", text);
    byId("status").className = tone;
    byId("changes").ariaBusy = String(this.verdict === "checking");
    buttonById("save").disabled = sheet.draft.isEmpty() && !this.editor.isOpen;
    buttonById("discard").disabled = sheet.draft.isEmpty();
    buttonById("undo").disabled = sheet.undoSteps.length === 0;
    buttonById("redo").disabled = sheet.redoSteps.length === 0;
    buttonById("add-row").disabled = !sheet.data.can_insert;
    buttonById("filter").ariaPressed = String(heading.rowCount > 1);

    const { deletion } = this.commands;
    const noun = selection.block.top === selection.block.bottom ? "row" : "rows";
    buttonById("delete-rows").disabled = deletion === null;
    setText("delete-rows", `${deletion === "restore" ? "Restore" : "Delete"} ${noun}`);

    const all = count(sheet.rows.length + sheet.draft.added.length, "row");
    const isFiltered = listing.oldRows.length < sheet.rows.length;
    setText(
      "row-count",
      isFiltered ? `${listing.rows.length.toLocaleString("en")} of ${all}` : all,
    );
    setText("column-note", describeColumn(sheet, selection.cursor.column));
  }
}

/**
 * Leaves a text that is right alone, so that a screen reader does not say it again.
 * @param {string} id
 * @param {string} text
 */
function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * @param {Sheet} sheet
 * @param {number} position
 */
function describeColumn(sheet, position) {
  const { is_key, is_read_only, is_number, choices, least, most } = sheet.columns[position];
  const facts = [];
  if (is_key) facts.push("tells rows apart");
  if (is_read_only) facts.push("is read-only");
  else if (choices.length > 0) facts.push(`takes one of ${count(choices.length, "value")}`);
  else if (is_number) {
    const bounds = [];
    if (least) bounds.push(` ${least.is_inclusive ? "from" : "above"} ${least.value}`);
    if (most) bounds.push(` ${most.is_inclusive ? "up to" : "below"} ${most.value}`);
    facts.push(`takes numbers${bounds.join(" and")}`);
  }
  return facts.length > 0 ? `${sheet.header[position]} ${facts.join(", and ")}` : "";
}
